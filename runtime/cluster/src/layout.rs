//! A class as another node is told of it, and how it differs from this node's.

use dueca::dco::reflect::{Class, Object, Reflect, ViewMut};

use serde::{Deserialize, Serialize};

const MOST_LISTED: usize = 6;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ClassLayout {
    pub(crate) name: String,
    magic: u32,
    fingerprint: u64,
    /// Each member has its path and its type.
    members: Vec<(String, String)>,
}

/// Describes the class and then its ancestors.
pub(crate) fn describe(class: &Class) -> Vec<ClassLayout> {
    let one = |class: &Class| ClassLayout {
        name: class.name().into(),
        magic: class.magic(),
        fingerprint: class.fingerprint(),
        members: members(class),
    };
    class.ancestry().map(one).collect()
}

/// Lists the members of a class and of the objects in it, each with its path and its type.
fn members(class: &Class) -> Vec<(String, String)> {
    let mut all = Vec::new();
    add_members("", &mut *class.create(), &mut all);
    all
}

fn add_members(prefix: &str, object: &mut dyn Object, all: &mut Vec<(String, String)>) {
    for (index, member) in object.class().members().enumerate() {
        let at = all.len();
        all.push((format!("{prefix}{}", member.name()), String::new()));
        let path = all[at].0.clone();
        let details = object
            .member_at_mut(index)
            .map(|value| details(&path, value, all));
        all[at].1 = format!("{}{}", member.type_name(), details.unwrap_or_default());
    }
}

/// Describes what the name of a member's type does not say, and adds its nested members to `all`.
fn details(path: &str, value: &mut dyn Reflect, all: &mut Vec<(String, String)>) -> String {
    let bits = 8 * size_of_val(value);
    match value.view_mut() {
        ViewMut::Object(object) => {
            add_members(&format!("{path}."), object, all);
            String::new()
        }
        ViewMut::List(list) => {
            let length = if list.is_array() {
                format!(" [{}]", list.length())
            } else {
                String::new()
            };
            list.set_length(1);
            length
                + &list
                    .element_mut(0)
                    .map(|element| details(path, element, all))
                    .unwrap_or_default()
        }
        ViewMut::Optional(optional) => details(path, optional.make_present(), all),
        ViewMut::Enum(choice) => {
            let values = choice
                .enumeration()
                .variants()
                .iter()
                .map(|one| format!("{}={}", one.name(), one.value()));
            format!(" {{{}}}", Vec::from_iter(values).join(" "))
        }
        ViewMut::Text(_) | ViewMut::Map(_) | ViewMut::Pair(..) => String::new(),
        _ => format!(" of {bits} bits"),
    }
}

/// Says how a class differs between two nodes, if it does. `there` and `here` name those nodes.
pub(crate) fn difference(
    theirs: &ClassLayout,
    ours: &Class,
    [there, here]: [&str; 2],
) -> Option<String> {
    if (theirs.magic, theirs.fingerprint) == (ours.magic(), ours.fingerprint()) {
        return None;
    }
    let (members, others) = (members(ours), &theirs.members);
    let kind_there = |path: &str| {
        others
            .iter()
            .find(|(other, _)| other == path)
            .map(|(_, kind)| kind)
    };
    let changed = members
        .iter()
        .filter_map(|(path, kind)| match kind_there(path) {
            None => Some(format!("only {here} has `{path}`")),
            Some(other) if other != kind => Some(format!(
                "`{path}` is `{other}` on {there} and `{kind}` on {here}"
            )),
            Some(_) => None,
        });
    let is_added = |(path, _): &&(String, String)| members.iter().all(|(own, _)| own != path);
    let added = others
        .iter()
        .filter(is_added)
        .map(|(path, _)| format!("only {there} has `{path}`"));
    let mut found: Vec<_> = changed.chain(added).collect();
    if found.is_empty() {
        let moved = members
            .iter()
            .zip(others)
            .find(|((own, _), (other, _))| own != other);
        found.push(moved.map_or(
            "a type that it uses has changed".into(),
            |((own, _), (other, _))| format!("`{other}` on {there} is where `{own}` is on {here}"),
        ));
    }
    if found.len() > MOST_LISTED {
        found.splice(
            MOST_LISTED..,
            [format!("and {} more", found.len() - MOST_LISTED)],
        );
    }
    let name = ours.name();
    Some(format!(
        "class `{name}` differs between {there} and {here}: {}; build both from the same `.dco` files",
        found.join(", ")
    ))
}
