"""The four methods of the modal papers (Aïssa-El-Bey, Abed-Meraim and Grenier, 2005 and 2007)."""
