"""What all browser sessions share: the listener, who may enter, the workspace and analyses."""
