//! Generated code against other formats, and against `memcpy`. Every case reuses its buffers.

use std::hint::black_box;

use dueca_bench::{case, compare, report};
use dueca_conformance::packed;
use dueca_conformance::written::{AircraftState, SensorFrame};
use dueca_dco::Dco;
use prost::Message;

/// The same data, for serde's formats and for bitcode's own derive, which is faster.
#[derive(serde::Serialize, serde::Deserialize, bitcode::Encode, bitcode::Decode)]
struct Plain {
    quaternion: [f64; 4],
    position: [f64; 3],
    rates: [f32; 3],
    velocity: [f32; 3],
    air_data: [f32; 3],
    on_ground: bool,
}

/// As single fields, which prost handles without allocating.
macro_rules! protobuf {
    ($($kind:ident $type:ty: $($name:ident)*;)*) => {
        #[derive(Message)]
        struct Protobuf {
            $($(#[prost($kind)] $name: $type,)*)*
            #[prost(bool)]
            on_ground: bool,
        }

        impl Protobuf {
            fn filled() -> Self {
                Self { $($($name: 1.5,)*)* on_ground: true }
            }
        }
    };
}
protobuf!(double f64: q0 q1 q2 q3 x y z; float f32: p q r u v w airspeed alpha beta;);

fn against_the_best(what: &str, [ours, others @ ..]: [f64; 5]) {
    let named = ["postcard", "prost", "bitcode", "cdr"]
        .into_iter()
        .zip(others);
    report(
        what,
        ours,
        named.clone().min_by(|a, b| a.1.total_cmp(&b.1)).unwrap(),
        1.0,
    );
    println!(
        "    {}",
        named
            .map(|(name, time)| format!("{name} {time:.1} ns"))
            .collect::<Vec<_>>()
            .join(", ")
    );
}

fn aircraft_state() {
    let plain = Plain {
        quaternion: [1.5; 4],
        position: [1.5; 3],
        rates: [1.5; 3],
        velocity: [1.5; 3],
        air_data: [1.5; 3],
        on_ground: true,
    };
    let mut state = AircraftState {
        airspeed: 1.5,
        alpha: 1.5,
        beta: 1.5,
        ..Default::default()
    };
    (
        state.quaternion,
        state.position,
        state.rates,
        state.velocity,
    ) = (
        plain.quaternion,
        plain.position,
        plain.rates,
        plain.velocity,
    );
    let (protobuf, mut buffer) = (Protobuf::filled(), bitcode::Buffer::new());
    let [mut a, mut b, mut c] = [(); 3].map(|()| Vec::with_capacity(256));
    let mut slice = [0; 256];
    let packing = compare([
        case(|| {
            a.clear();
            black_box(&state).pack(black_box(&mut a));
        }),
        case(|| _ = black_box(postcard::to_slice(black_box(&plain), &mut slice).unwrap())),
        case(|| {
            b.clear();
            black_box(&protobuf).encode_raw(black_box(&mut b));
        }),
        case(|| _ = black_box(buffer.encode(black_box(&plain)))),
        case(|| {
            c.clear();
            cdr::serialize_into::<_, _, _, cdr::CdrBe>(
                black_box(&mut c),
                black_box(&plain),
                cdr::Infinite,
            )
            .unwrap();
        }),
    ]);
    against_the_best("AircraftState: pack", packing);

    let (from_postcard, from_bitcode) = (
        postcard::to_slice(&plain, &mut slice).unwrap(),
        bitcode::encode(&plain),
    );
    let unpacking = compare([
        case(|| _ = black_box(&AircraftState::unpack(&mut black_box(&a[..])).unwrap())),
        case(|| _ = black_box(&postcard::from_bytes::<Plain>(black_box(from_postcard)).unwrap())),
        case(|| _ = black_box(&Protobuf::decode(black_box(&b[..])).unwrap())),
        case(|| _ = black_box(&buffer.decode::<Plain>(black_box(&from_bitcode)).unwrap())),
        case(|| _ = black_box(&cdr::deserialize::<Plain>(black_box(&c)).unwrap())),
    ]);
    against_the_best("AircraftState: unpack", unpacking);
}

fn sensor_frame() {
    let mut random = fastrand::Rng::with_seed(1);
    let old = Box::new(SensorFrame {
        frame: 1,
        samples: std::array::from_fn(|_| random.f32()),
    });
    let mut new = old.clone();
    new.frame += 1;
    random
        .choose_multiple(0..1024, 10)
        .into_iter()
        .for_each(|index| new.samples[index] += 1.0);
    let (full, mut diff) = (packed(&*old), Vec::new());
    new.pack_diff(&old, &mut diff);

    // The fastest placement. Where source and target lie nearly a page apart, as two allocations
    // of this size do, some processors copy many times slower, which would flatter every ratio.
    let mut memory = vec![1_u8; 16384];
    let start = memory.as_ptr().align_offset(64);
    let (from, to) = memory[start..][..2 * 4096 + 2048].split_at_mut(4096 + 2048);
    let from = &from[..4096];
    let [mut a, mut b] = [(); 2].map(|()| Vec::with_capacity(8192));
    let [mut reused, mut patched] = [(); 2].map(|()| old.clone());
    let [memcpy, pack, unpack, in_place, pack_diff, apply_diff] = compare([
        case(|| black_box(&mut *to).copy_from_slice(black_box(from))),
        case(|| {
            a.clear();
            black_box(&old).pack(black_box(&mut a));
        }),
        case(|| _ = black_box(&SensorFrame::unpack(&mut black_box(&full[..])))),
        case(|| {
            black_box(&mut reused)
                .unpack_in_place(&mut black_box(&full[..]))
                .unwrap()
        }),
        case(|| {
            b.clear();
            black_box(&new).pack_diff(black_box(&old), black_box(&mut b));
        }),
        case(|| {
            black_box(&mut patched)
                .apply_diff(&mut black_box(&diff[..]))
                .unwrap()
        }),
    ]);
    let memcpy = ("memcpy of 4 KiB", memcpy);
    report("SensorFrame: pack", pack, memcpy, 1.5);
    report("SensorFrame: unpack", unpack, memcpy, 1.5);
    report("SensorFrame: unpack in place", in_place, memcpy, 1.5);
    report("SensorFrame, 1 % changed: diff", pack_diff, memcpy, 3.0);
    report("SensorFrame, 1 % changed: apply", apply_diff, memcpy, 1.0);
}

fn main() {
    aircraft_state();
    sensor_frame();
}
