"""The Classes tab: training areas, the classifier, and ancillary layers."""
