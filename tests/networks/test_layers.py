import numpy as np
import pytest
import torch
from torch import nn

from analysis.detectors.networks.engine.layers import Convolution, build
from analysis.detectors.networks.sizes import CnnSizes


@pytest.mark.parametrize(("inputs", "taps", "length"), [(8, 175, 535), (16, 175, 76), (8, 35, 9)])
def test_the_fft_gives_the_values_and_gradients_of_a_plain_convolution(inputs, taps, length):
    ours, plain = (
        Convolution(inputs, 4, taps),
        nn.Conv1d(inputs, 4, taps, padding="same", bias=False),
    )
    plain.load_state_dict(ours.state_dict())
    values = torch.randn(3, inputs, length, generator=torch.Generator().manual_seed(0))
    for layer in (ours, plain):
        layer(values).square().mean().backward()
    torch.testing.assert_close(ours(values), plain(values), atol=1e-5, rtol=1e-4)
    torch.testing.assert_close(ours.weight.grad, plain.weight.grad, atol=1e-5, rtol=1e-4)


def test_the_cnn_has_the_published_sizes_and_truncated_normal_weights():
    weights = [w.detach().numpy() for w in build(CnnSizes()).parameters() if w.ndim > 1]
    shapes = [(8, 1, 35), (128, 8, 175), (16, 128, 175), (64, 16 * 10), (2, 64)]
    assert [w.shape for w in weights] == shapes
    assert np.abs(weights[1]).max() <= 0.1
    assert weights[1].std() == pytest.approx(0.05 * 0.8796, rel=0.02)
