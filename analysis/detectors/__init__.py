"""Methods that turn a night into a scoring, and the models fitted for them."""
