"""Showing an answer: as text, plots, tables on disk, a page and a workbook."""
