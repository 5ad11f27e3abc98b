"""The options of a search for kinds of activity."""

from typing import Annotated, Literal

from megmrian.model.option import Option
from megmrian.study.options import Options


# fmt: off
class ActivityOptions(Options, total=False):
    clusters: Annotated[int, Option("How many kinds there are.", "K", default=4)]
    degree: Annotated[int, Option(
        "The highest degree of the spherical harmonics that describe a field, from 2 to 10.",
        "L", default=5,
    )]
    criterion: Annotated[Literal["distinct", "variance", "ratio"], Option(
        "How three features are chosen: for what each adds to the others, for their variance, or "
        "for the paper's ratio of mean to variance.",
        default="distinct",
    )]
    smoothing: Annotated[float, Option(
        "The longest wavelet that is denoised.", "S", "s", default=0.25,
    )]
    seed: Annotated[int, Option("The seed of k-means.", "N", default=0)]
# fmt: on
