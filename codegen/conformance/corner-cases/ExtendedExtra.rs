impl Extended {
    fn finish_default(&mut self) {
        self.squares = [0, 1, 4];
    }

    /// The sum of the squares.
    pub fn total(&self) -> i32 {
        self.squares.iter().sum()
    }
}
