//! Tokens that come and go leave nothing on the heap. All threads are counted, so this is one test.

use std::alloc::System;

use dueca::dco::GlobalId;
use dueca::prelude::*;
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

fn bytes_in_use() -> usize {
    let stats = HEAP.stats();
    stats.bytes_allocated - stats.bytes_deallocated
}

#[test]
fn entries_and_readers_that_come_and_go_leave_nothing_behind() -> Result {
    let mut node = Node::new();
    let _lasting = node.write_token::<GlobalId>().multi_stream().open()?;
    let builder = node.read_token::<GlobalId>();
    let mut reader = builder.arity(Arity::ZeroOrMoreEntries).open()?;
    let mut churn = |times| -> Result<usize> {
        for number in 0..times {
            let label = format!("aircraft {number}");
            let builder = node.write_token::<GlobalId>().label(&label);
            let mut writer = builder.multi_stream().open()?;
            let _by_label = node.read_token::<GlobalId>().label(label).open()?;
            let builder = node.read_token::<GlobalId>();
            let _serial = builder.mode(ReadingMode::ReadAllData).open()?;
            let _watcher = node.channels().watch(writer.channel())?;
            writer.rewrite(node.time())?;
            reader.read_joined(node.time())?;
            node.step()?;
        }
        Ok(bytes_in_use())
    };
    let (early, late) = (churn(100)?, churn(10_000)?);
    assert!(late < early + 1000, "{early} bytes have become {late}");
    Ok(())
}
