"""What is usual in a log: the null model, fitted from the log itself."""
