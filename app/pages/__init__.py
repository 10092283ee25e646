"""The Dash pages, one module each."""
