use std::sync::Arc;

use dueca_codegen::internal::{Source, format, magic_numbers};

use crate::samples;

/// Formatting changes only white space, keeps the magic numbers, and is stable.
pub(crate) fn check_format(source: &Arc<Source>) -> Option<String> {
    let formatted = Source::new(&source.path, format(source).ok()?);
    let visible = |text: &str| {
        text.replace(
            |c: char| c.is_whitespace() || "\u{feff}\u{1a}".contains(c),
            "",
        )
    };
    assert_eq!(visible(&formatted.text), visible(&source.text));
    assert_eq!(
        magic_numbers(&formatted).ok(),
        magic_numbers(source).ok(),
        "{}",
        source.text
    );
    assert_eq!(
        format(&formatted).unwrap(),
        formatted.text,
        "{}",
        source.text
    );
    Some(formatted.text.clone())
}

#[test]
fn every_sample_keeps_its_meaning() {
    for source in samples() {
        let formatted = check_format(&source).unwrap();
        assert!(
            source.path.starts_with("conformance") || formatted == source.text,
            "{:?} is not formatted",
            source.path
        );
    }
}

#[test]
fn the_layout_is_a_form_per_line_with_comments_in_place() {
    let text = ";; Top  \n\n\n(Type   float)(Enum E uint8_t\n a\n b)\n(Enum F uint8_t a=1 ; one\n b\n= 2)\n\
                (Object ; named\n\tA (Option hdf5)\n\n\t;; x\n\t( float x(Default  T( ) ) ) ; behind\n (float y (Default 2,1))\n ; last\n )";
    insta::assert_snapshot!(check_format(&Source::new("A.dco", text)).unwrap(), @r"
    ;; Top

    (Type float)
    (Enum E uint8_t a b)
    (Enum F uint8_t
      a=1 ; one
      b = 2)
    (Object ; named
      A
      (Option hdf5)

      ;; x
      (float x (Default T())) ; behind
      (float y (Default 2,1))
      ; last
    )
    ");
}
