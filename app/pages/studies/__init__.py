"""Which detector generalises, for which patients, and why?"""
