//! One link of a chain of Rust modules. The last link prints what each cycle took per hop.

use std::cell::Cell;
use std::time::Instant;

use comm_objects::Hop;
use dueca::prelude::*;

const HOPS: usize = 100;

thread_local! {
    static START: Cell<Option<Instant>> = const { Cell::new(None) };
}

pub fn register(registry: &mut Registry) {
    registry.module::<Link>("rust-link");
}

struct Link {
    number: usize,
    input: Option<ReadToken<Hop>>,
    output: WriteToken<Hop>,
}

impl Module for Link {
    type Settings = ();

    fn new((): (), setup: &mut Setup<Self>) -> Result<Self> {
        let number: usize = setup.part().parse()?;
        let mut input = None;
        if let Some(before) = number.checked_sub(1) {
            let channel = format!("Hop://chain/{before}");
            let token = input.insert(setup.read_token().channel(channel).open()?);
            setup.activity("pass", &*token, Self::pass);
        } else {
            setup.activity("pass", setup.clock(), Self::pass);
        }
        let output = setup.write_token().open()?;
        Ok(Self {
            number,
            input,
            output,
        })
    }
}

impl Link {
    fn pass(&mut self, cycle: &Cycle) -> Result {
        if self.number == 0 {
            START.set(Some(Instant::now()));
        }
        let mut value = match &mut self.input {
            Some(input) => *input.read(cycle)?,
            None => Hop::default(),
        };
        value.count += 1.0;
        self.output.send(cycle, value)?;
        if self.number == HOPS {
            let took = START.get().expect("the first link sets it").elapsed();
            println!("{} {}", value.count, took.as_nanos() as f64 / HOPS as f64);
        }
        Ok(())
    }
}
