"""The Accuracy tab: all methods ranked, sampling and labelling, and fusion."""
