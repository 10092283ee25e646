"""The neural detectors. Only `engine` imports PyTorch, and only when a network is run."""

from analysis.detectors.networks.cnn import Cnn
from analysis.detectors.networks.crnn import Crnn

__all__ = ["Cnn", "Crnn"]
