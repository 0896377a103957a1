"""The dashboard's pages. A GET never changes anything."""
