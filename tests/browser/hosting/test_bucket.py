"""A site that is exported to S3, and opened from there."""

import urllib.request

from s3 import Bucket, s3_server
from tilecube.viewer import export


def test_a_site_opens_from_its_bucket(trips, trips_cube, open_page):
    with s3_server() as endpoint:
        bucket = Bucket.create(endpoint)
        export(trips_cube, bucket.uri("site"), tablets=True)
        url = bucket.published("site/")
        dashboard = open_page(f"{url}index.html")
        trips.check(dashboard)
        dashboard.select({"carrier": ["UA"], "hour": [6, 8]})
        trips.check(dashboard, carriers="carrier = 'UA'", hours="hour(left_at) IN (6, 7)")

        served = {}
        for path in bucket.files("site"):
            with urllib.request.urlopen(url + path) as answer:
                kind = f"{path.rpartition('/')[0]}/{path.rpartition('.')[2]}"
                headers = answer.headers.get_content_type(), answer.headers["Cache-Control"]
                assert served.setdefault(kind, headers) == headers
    for_ever = "max-age=31536000, immutable, no-transform"
    assert served.items() >= {
        ("/html", ("text/html", "no-cache")),
        ("/json", ("application/json", "no-cache")),
        ("assets/js", ("text/javascript", "no-cache")),
        ("assets/css", ("text/css", "no-cache")),
        ("assets/woff2", ("font/woff2", "no-cache")),
        ("manifests/json", ("application/json", for_ever)),
        ("tiles/png", ("image/png", for_ever)),
        ("rows/bin", ("application/octet-stream", for_ever)),
    }
