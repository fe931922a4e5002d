"""From submodels to an answer: the methods, and the machinery under them."""
