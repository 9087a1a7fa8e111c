//! Whole numbers, in seven segments.

use dueca_gl::Frame;

/// The corners of a digit, from the top left, row by row.
const CORNERS: [[f64; 2]; 6] = [
    [-0.22, 0.5],
    [0.22, 0.5],
    [-0.22, 0.0],
    [0.22, 0.0],
    [-0.22, -0.5],
    [0.22, -0.5],
];
/// Each digit as one stroke along the corners.
const STROKES: [&[usize]; 10] = [
    &[0, 1, 5, 4, 0],
    &[1, 5],
    &[0, 1, 3, 2, 4, 5],
    &[0, 1, 3, 2, 3, 5, 4],
    &[0, 2, 3, 1, 5],
    &[1, 0, 2, 3, 5, 4],
    &[1, 0, 4, 5, 3, 2],
    &[0, 1, 5],
    &[2, 0, 1, 5, 4, 2, 3],
    &[3, 2, 0, 1, 5, 4],
];
const MINUS: &[usize] = &[2, 3];

pub(super) fn draw(
    frame: &mut Frame<'_>,
    value: f64,
    [x, y]: [f64; 2],
    height: f64,
    colour: [f64; 3],
) {
    let text = format!("{value:.0}");
    for (place, character) in text.chars().enumerate() {
        let middle = (place as f64 - (text.len() - 1) as f64 / 2.0) * 0.75;
        let at = |corner: usize| {
            [
                x + (middle + CORNERS[corner][0]) * height,
                y + CORNERS[corner][1] * height,
            ]
        };
        let stroke = character
            .to_digit(10)
            .map_or(MINUS, |digit| STROKES[digit as usize]);
        for ends in stroke.windows(2) {
            frame.line(at(ends[0]), at(ends[1]), height / 8.0, colour);
        }
    }
}
