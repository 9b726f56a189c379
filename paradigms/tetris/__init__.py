"""3D Tetris, steered by motor imagery and turned by blinks (Li, Zhang, Xue & Wang 2017)."""
