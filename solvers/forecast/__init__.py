"""Which orders can gain by waiting, judged by planning them together with likely later ones."""
