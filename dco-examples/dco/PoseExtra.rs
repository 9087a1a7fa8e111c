impl Pose {
    /// From the origin.
    pub fn distance(&self) -> f64 {
        self.position.iter().map(|x| x * x).sum::<f64>().sqrt()
    }
}
