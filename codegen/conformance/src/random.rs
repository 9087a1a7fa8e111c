//! Random values of any class, made through reflection.

use alloc::string::String;

use dueca_dco::Char;
use dueca_dco::reflect::{Reflect, ViewMut};
use fastrand::Rng;

/// Changes each part of `value` with this `chance`. Floats stay finite unless `any_bits` is set.
pub fn change(value: &mut dyn Reflect, random: &mut Rng, chance: f64, any_bits: bool) {
    let hit = random.f64() < chance;
    let bits = if random.bool() {
        random.u64(..)
    } else {
        random.u64(..3)
    };
    match value.view_mut() {
        ViewMut::Object(object) => {
            for index in 0..object.class().member_count() {
                object
                    .member_at_mut(index)
                    .into_iter()
                    .for_each(|member| change(member, random, chance, any_bits));
            }
        }
        ViewMut::List(list) => {
            if hit {
                list.set_length(random.usize(..list.length().min(200) + 4));
            }
            for index in 0..list.length() {
                list.element_mut(index)
                    .into_iter()
                    .for_each(|element| change(element, random, chance, any_bits));
            }
        }
        ViewMut::Pair(first, second) => [first, second]
            .into_iter()
            .for_each(|part| change(part, random, chance, any_bits)),
        _ if !hit => {}
        ViewMut::Map(map) if random.u8(..4) == 0 => map.remove_all(),
        ViewMut::Map(map) => map.insert_with(&mut |key, value| {
            [key, value]
                .into_iter()
                .for_each(|part| change(part, random, 1.0, any_bits));
            true
        }),
        ViewMut::Optional(optional) if random.u8(..3) == 0 => optional.set_absent(),
        ViewMut::Optional(optional) => change(optional.make_present(), random, chance, any_bits),
        ViewMut::Text(text) => {
            let characters = (0..random.u8(..8)).filter_map(|_| {
                random.choice(['a', 'é', ' ', '"', '\\', '<', '&', '\r', '\0', '😀'])
            });
            // What does not fit is refused, and the text stays.
            _ = text.set_text(&characters.collect::<String>());
        }
        ViewMut::Enum(choice) => {
            _ = choice.set_index(random.usize(..choice.enumeration().variants().len()))
        }
        ViewMut::Bool(value) => *value = random.bool(),
        ViewMut::Char(value) => *value = Char(bits as u8),
        ViewMut::I8(n) => *n = bits as _,
        ViewMut::I16(n) => *n = bits as _,
        ViewMut::I32(n) => *n = bits as _,
        ViewMut::I64(n) => *n = bits as _,
        ViewMut::U8(n) => *n = bits as _,
        ViewMut::U16(n) => *n = bits as _,
        ViewMut::U32(n) => *n = bits as _,
        ViewMut::U64(n) => *n = bits,
        ViewMut::F32(x) => {
            *x = Some(f32::from_bits(bits as _))
                .filter(|x| any_bits || x.is_finite())
                .unwrap_or(-0.0)
        }
        ViewMut::F64(x) => {
            *x = Some(f64::from_bits(bits))
                .filter(|x| any_bits || x.is_finite())
                .unwrap_or(-0.0)
        }
        _ => {}
    }
}
