/// A temperature. C++ packs it as a `float`.
pub type Celsius = f32;
