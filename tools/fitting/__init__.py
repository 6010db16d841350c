"""What tools/fit.py fits. A model's module has `fit(data, keep)`, which returns it in a form that JSON can hold."""
