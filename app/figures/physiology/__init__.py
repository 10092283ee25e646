"""The physiology views as sections."""
