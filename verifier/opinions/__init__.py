"""The opinion's PDF, its signature and the calculation workbook."""
