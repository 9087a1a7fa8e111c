/// Eigen packs it as its two elements.
pub type Vector2d = [f64; 2];
