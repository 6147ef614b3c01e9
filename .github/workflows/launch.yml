name: Launch tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  launch:
    name: ROS 2 ${{ matrix.distro }}
    runs-on: ubuntu-24.04
    timeout-minutes: 40
    strategy:
      fail-fast: false
      matrix:
        distro: [humble, jazzy]
    env:
      DISTRO: ${{ matrix.distro }}
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - name: Build the image
        run: docker build --file docker/Dockerfile --build-arg DISTRO --tag gripline .
      # Straight through launch_test, because pytest would skip them if it were missing.
      - name: Run the launch tests
        run: |
          for name in lap fault replay vehicle; do
            docker run --rm --env PYTHONPATH=/opt/gripline/test gripline \
              /opt/venv/bin/python -m launch_testing.launch_test \
              "/opt/gripline/test/launch/${name}_launch.py"
          done
      - name: Run the graph's tests
        run: docker run --rm --workdir /opt/gripline gripline python -m pytest test/graph test/launch
