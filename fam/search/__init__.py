"""Finding plans. `loop` lists the steps, each of which takes and returns plain values."""
