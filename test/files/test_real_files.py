import json
import re
import warnings

import numpy as np
import pytest
from support.meshes import needs_trimesh

from asteroid_gnc.environment.fields.loading import load_gravity
from asteroid_gnc.environment.shapes.reading import read_shape


@pytest.mark.parametrize("kind", [pytest.param("shapes", marks=needs_trimesh), "fields"])
def test_every_file_matches_its_reference(data_folder, kind):
    references = json.loads((data_folder / "gravity_reference.json").read_text())[kind]
    files = {f"{kind}/{path.name}" for path in (data_folder / kind).iterdir() if path.suffix != ".lbl"}
    assert {reference["file"] for reference in references} == files
    warnings.filterwarnings("ignore", ".*inside their reference sphere")
    for reference in references:
        path = data_folder / reference["file"]
        if kind == "shapes":
            field = load_gravity(path, reference["mu"])
            assert field.shape.volume == pytest.approx(reference["volume"], rel=1e-12)
        else:
            field = load_gravity(path)
            expected = [reference[key] for key in ("mu", "radius", "degree")]
            assert [field.mu, field.radius, field.degree] == pytest.approx(expected, rel=1e-14)
        for point in reference["points"]:
            for quantity in point.keys() - {"position"}:
                error = getattr(field, quantity)(np.array(point["position"])) - point[quantity]
                assert np.linalg.norm(error) < 1e-9 * np.linalg.norm(point[quantity]), (path, point)


def test_bennu_matches_its_header(data_folder):
    path = data_folder / "shapes" / "g_12570mm_alt_obj_0000n00000_v014.obj"
    text = path.read_text(encoding="utf-8")

    def stated(caption, count):
        return np.array(re.findall(r"-?\d\.\d+(?:E-\d+)?", text.split(caption)[1][:400])[:count], dtype=float)

    shape, (volume,) = read_shape(path), stated("#Volume", 1)
    assert shape.volume == pytest.approx(1e9 * volume, rel=1e-12)
    assert shape.centroid == pytest.approx(1e3 * stated("#Centroid", 3), abs=1e-9)
    # The header's tensor is for unit density, in km^5.
    inertia = 1e6 * stated("Tensor Relative To Centroid", 9).reshape(3, 3) / volume
    assert shape.inertia == pytest.approx(inertia, abs=1e-11 * inertia.max())
