"""Only older pickles name this package."""
