"""Results in; Plotly figures, tables and captions out. The pages and the PDF share them."""
