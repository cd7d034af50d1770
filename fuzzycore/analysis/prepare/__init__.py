"""From the files of each date to masked, calibrated scenes on one grid."""
