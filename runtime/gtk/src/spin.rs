//! Typing in a spin button. Left to itself, GTK makes 1 of `1,5` as the focus leaves, without a word.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use gtk4::prelude::*;

/// For the id of a spin button, this has a wrong entry that GTK has undone, until that is reported
/// or corrected.
pub(crate) type Slips = Rc<RefCell<HashMap<String, String>>>;

pub(crate) fn guard(id: String, spin: &gtk4::SpinButton, slips: &Slips) {
    spin.set_update_policy(gtk4::SpinButtonUpdatePolicy::IfValid);
    let (own_id, own_slips, slips) = (id.clone(), slips.clone(), slips.clone());
    let weak = spin.downgrade();
    // The button's own signal also comes when it undoes an entry.
    spin.adjustment().connect_value_changed(move |_| {
        own_slips.borrow_mut().remove(&own_id);
        weak.upgrade()
            .iter()
            .for_each(|spin| spin.remove_css_class("error"));
    });
    spin.connect_input(move |spin| {
        let (text, (least, most)) = (spin.text(), spin.range());
        // What is shown has fewer digits than what was set.
        if text == format!("{:.*}", spin.digits() as usize, spin.value()) {
            return Some(Ok(spin.value()));
        }
        let number = text
            .trim()
            .parse()
            .ok()
            .filter(|number| (least..=most).contains(number));
        if number.is_none() {
            slips.borrow_mut().insert(
                id.clone(),
                format!("had `{text}`, but expected a number from {least} to {most}"),
            );
            spin.add_css_class("error");
        }
        Some(number.ok_or(()))
    });
}
