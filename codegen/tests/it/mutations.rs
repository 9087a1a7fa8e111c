//! Valid files with seeded damage: each gives code or a message.

use dueca_codegen::internal::Source;

use crate::format::check_format;
use crate::{check, samples};

#[test]
fn damaged_files_never_panic() {
    let samples = samples();
    let pieces: Vec<_> = samples
        .iter()
        .flat_map(|source| source.text.split_inclusive([' ', '(', ')', '<', ',', '"']))
        .chain(["é", "\nì\n ", "\\€"].repeat(200))
        .collect();
    let (mut random, mut generated, mut refused) = (fastrand::Rng::with_seed(7), 0, 0);
    for source in samples
        .iter()
        .filter(|source| source.text.len() < 3000)
        .cycle()
        .take(1000)
    {
        let mut parts: Vec<_> = source
            .text
            .split_inclusive([' ', '(', ')', '<', ',', '"'])
            .collect();
        for _ in 0..random.usize(1..3) {
            let at = random.usize(..parts.len());
            parts[at] = if random.bool() {
                random.choice(&pieces).unwrap()
            } else {
                ""
            };
        }
        let text = parts.concat();
        check_format(&Source::new("A.dco", &text));
        match check(&[("A.dco", &text)]) {
            Ok(schema) => generated += usize::from(schema.to_rust().contains("impl ")),
            Err(errors) => refused += usize::from(errors.to_string().contains("A.dco")),
        }
    }
    assert!(
        generated > 50 && refused > 50 && generated + refused == 1000,
        "{generated} and {refused}"
    );
}
