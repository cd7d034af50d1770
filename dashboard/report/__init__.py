"""What a result becomes outside the dashboard: one HTML file, a workbook, and maps as pictures."""
