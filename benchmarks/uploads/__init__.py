"""The default detector on what users bring: a well-trained model, and a small file of its predictions."""
