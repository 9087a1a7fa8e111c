//! The JSON and XML forms of C++ objects. They are those of the Rust class with the same name.

use dueca::Result;
use dueca::dco::{AnyDco, json, xml};
use dueca::log::warn;

use crate::boundary::{Bytes, guard};
use crate::node;

#[repr(u8)]
#[derive(Clone, Copy)]
#[expect(dead_code, reason = "C++ makes the values")]
enum TextForm {
    CompactJson,
    StrictJson,
    Xml,
}

fn unpack(class: Bytes, packed: Bytes) -> Result<Box<dyn AnyDco>> {
    let mut object = node::class_named(&class.text())?.create();
    object.unpack_any(&mut packed.get())?;
    Ok(object)
}

#[unsafe(no_mangle)]
extern "C" fn dueca_to_text(
    class: Bytes,
    form: TextForm,
    packed: Bytes,
    result: &mut Bytes,
) -> bool {
    guard(|| {
        let object = unpack(class, packed)?;
        let text = match form {
            TextForm::CompactJson => json::to_string_compact(&*object),
            TextForm::StrictJson => json::to_string(&*object),
            TextForm::Xml => xml::to_string(&*object),
        };
        *result = Bytes::answer(|buffer| buffer.extend(text.bytes()));
        Ok(true)
    })
}

#[unsafe(no_mangle)]
extern "C" fn dueca_from_text(
    class: Bytes,
    form: TextForm,
    text: Bytes,
    packed: &mut Bytes,
) -> bool {
    guard(|| {
        let mut object = unpack(class, *packed)?;
        let skipped = match form {
            TextForm::Xml => xml::update(&mut *object, &text.text())?,
            _ => json::update(&mut *object, &text.text())?,
        };
        for problem in skipped {
            warn!(category: Xtr, "reading a `{}`: {problem}", class.text());
        }
        *packed = Bytes::answer(|buffer| object.pack_any(buffer));
        Ok(true)
    })
}
