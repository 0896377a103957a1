"""`python -m stepscout`."""

from stepscout.cli.main import main

if __name__ == "__main__":
    main()
