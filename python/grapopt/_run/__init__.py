"""The entry points that compute: solving, evaluating and studies."""
