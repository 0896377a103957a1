"""The answer for sweeps that are already complete, straight from their file."""

from stepscout.fits.answers import FileFit, Fitted, fit_file
from stepscout.fits.document import FileResult
from stepscout.fits.options import FitOptions

__all__ = ["FileFit", "FileResult", "FitOptions", "Fitted", "fit_file"]
