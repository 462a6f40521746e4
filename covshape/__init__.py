"""MIMO covariance shaping."""
