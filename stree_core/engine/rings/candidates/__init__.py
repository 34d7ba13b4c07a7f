"""Groups worth judging, from a module for each way of finding them."""
