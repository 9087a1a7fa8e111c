//! What a node says when very many tokens are not valid.

use dueca::prelude::*;

use crate::probe::{Number, add, assert_says};

#[test]
fn a_reader_that_misses_its_entry_is_told_of_the_first_twenty_others() {
    let mut node = Node::new();
    let open = |_| node.write_token::<Number>().multi_stream().open().unwrap();
    let _writers: Vec<_> = (0..25).map(open).collect();
    let _reader = add(&mut node, "probe", |setup| {
        setup.read_token::<Number>().entry(99).open().unwrap()
    });
    let words = ["entry 99", "has only 0, 1, ", "18, 19 and 5 more"];
    assert_says(node.advance().unwrap_err(), &words);
}

#[test]
fn the_last_of_many_channels_without_a_writer_still_gets_a_suggestion() {
    let mut node = Node::new();
    let builder = node.write_token::<Number>().channel("Number://test/0");
    let _writer = builder.open().unwrap();
    let mut readers = Vec::new();
    // Channels are examined in order of name, and the error names the first module.
    for number in (100..160).rev() {
        readers.push(add(&mut node, &format!("probe{number}"), move |setup| {
            let channel = format!("Number://test/{number}");
            setup
                .read_token::<Number>()
                .channel(channel)
                .open()
                .unwrap()
        }));
    }
    let words = [
        "reads `Number://test/159`",
        "did you mean `Number://test/0`",
    ];
    assert_says(node.advance().unwrap_err(), &words);
}
