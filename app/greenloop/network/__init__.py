"""A supply chain network, from its JSON document to the arrays that the model and the checker read.

`load` is the entry point. It takes a document through `schema`, `validation`, `expansion` and `warnings`.
"""
