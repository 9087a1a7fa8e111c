//! The classes of `.dco` files that scripts can create. Their members are their parameters.

use std::any::Any;
use std::sync::Arc;

use dueca::dco::AnyDco;
use dueca::dco::reflect::{Class, Object, Reflect, View, ViewMut};

use dueca::host::{Argument, ObjectType, RegisteredTypes, Row, Table};
use dueca::module::{Parameter, Shape, Value};

/// Registers those of `classes` that have `(Option ScriptCreatable)`.
pub(crate) fn add_dco_objects(registry: &mut RegisteredTypes, classes: &[&'static Class]) {
    for &class in classes {
        if class.options().contains(&"ScriptCreatable") {
            registry.objects.push(object_type(class));
        }
    }
}

fn object_type(class: &'static Class) -> ObjectType {
    let is_a = class.ancestry().map(Class::name).collect();
    let blank = || -> Box<dyn Any> { Box::new(class.create()) };
    ObjectType::new(class.name(), is_a, table(class), blank, |object| {
        let object = object
            .downcast::<Box<dyn AnyDco>>()
            .expect("`blank` has made it");
        Ok(Box::new(Arc::<dyn AnyDco>::from(*object)))
    })
}

fn member(object: &mut dyn Any, index: usize) -> &mut dyn Reflect {
    let object = object.downcast_mut::<Box<dyn AnyDco>>();
    let member = object.and_then(|object| (&mut **object as &mut dyn Object).member_at_mut(index));
    member.expect("a table is used with its own class")
}

fn table(class: &'static Class) -> Table {
    let mut blank = class.create();
    let rows = class.members().enumerate().map(|(index, declared)| {
        let set = move |object: &mut dyn Any, argument: &Argument| {
            let mut expected = String::new();
            let assigned = argument.read(|value| {
                assign(member(object, index), value)
                    .map_err(|words| expected = words)
                    .ok()
            });
            assigned.ok_or_else(|| argument.wrong(&expected))
        };
        // DUECA's scripts write `-` or `_`, whichever the member has.
        let name = declared.name().replace('_', "-");
        let mut row = Row::new(
            &name,
            declared.doc(),
            shape(member(&mut blank, index)),
            Box::new(set),
        );
        row.get = Some(Box::new(move |object| shown(member(object, index))));
        row
    });
    Table {
        description: class.doc().into(),
        rows: rows.collect(),
    }
}

/// Finds the kind of value that a member takes. It may change `value`, to see what that can hold.
fn shape(value: &mut dyn Reflect) -> Shape {
    match value.view_mut() {
        ViewMut::Bool(_) => Shape::Bool,
        ViewMut::F32(_) | ViewMut::F64(_) => Shape::Float,
        ViewMut::Char(_) | ViewMut::Text(_) | ViewMut::Enum(_) => Shape::Text,
        ViewMut::List(list) => {
            list.set_length(1);
            Shape::List(list.element_mut(0).map_or(Shape::Any, shape).into())
        }
        ViewMut::Map(_) | ViewMut::Pair(..) => Shape::List(Shape::Any.into()),
        ViewMut::Optional(optional) => shape(optional.make_present()),
        // Its members can be given as a list too.
        ViewMut::Object(_) => Shape::Any,
        _ => Shape::Integer,
    }
}

fn shown(value: &dyn Reflect) -> Option<Value> {
    Some(match value.view() {
        View::Bool(value) => value.into(),
        View::F32(x) => x.into(),
        View::F64(x) => x.into(),
        View::Text(text) => text.into(),
        View::Enum(choice) => choice.variant().name().into(),
        View::List(list) => Value::List(list.elements().map(shown).collect::<Option<_>>()?),
        View::Optional(value) => shown(value?)?,
        other => Value::Integer(other.as_integer()?),
    })
}

/// Gives a member the value from a script. An error has the words that follow "expected".
fn assign(target: &mut dyn Reflect, value: &Value) -> Result<(), String> {
    let items = match value {
        Value::List(items) => Some(&items[..]),
        _ => None,
    };
    let scalar = match (target.view_mut(), value, items) {
        (ViewMut::Optional(optional), Value::Other(name), _) if name == "None" => {
            optional.set_absent();
            return Ok(());
        }
        (ViewMut::Optional(optional), ..) => return assign(optional.make_present(), value),
        (ViewMut::List(list), _, Some(items)) => {
            if !list.set_length(items.len()) {
                let most = if list.is_array() { "" } else { "at most " };
                return Err(format!("a list of {most}{}", list.length()));
            }
            return items.iter().enumerate().try_for_each(|(index, item)| {
                list.element_mut(index)
                    .map_or(Ok(()), |element| assign(element, item))
            });
        }
        (ViewMut::Pair(first, second), _, Some([a, b])) => {
            return assign(first, a).and(assign(second, b));
        }
        (ViewMut::Map(map), _, Some(items)) => {
            map.remove_all();
            return items.iter().try_for_each(|item| {
                let mut result = Err("a list of pairs, each a key and a value".into());
                if let Value::List(pair) = item
                    && let [a, b] = &pair[..]
                {
                    map.insert_with(&mut |key, value| {
                        result = assign(key, a).and(assign(value, b));
                        result.is_ok()
                    });
                }
                result
            });
        }
        (ViewMut::Object(object), ..) => return assign_object(object, value),
        (_, Value::Bool(value), _) => View::Bool(*value),
        (_, Value::Integer(n), _) => match (i64::try_from(*n), u64::try_from(*n)) {
            (Ok(n), _) => View::I64(n),
            (_, Ok(n)) => View::U64(n),
            _ => View::F64(*n as f64),
        },
        (_, Value::Float(x), _) => View::F64(*x),
        (_, Value::Text(text), _) => View::Text(text),
        // No scalar accepts this view, so the error will say what the member does accept.
        _ => View::Optional(None),
    };
    let words = |error: String| error.trim_start_matches("expected ").to_owned();
    target.set(scalar).map_err(|error| words(error.to_string()))
}

fn assign_object(target: &mut dyn Object, value: &Value) -> Result<(), String> {
    let class = target.class();
    if let Value::List(items) = value
        && items.len() == class.member_count()
    {
        return items.iter().enumerate().try_for_each(|(index, item)| {
            target
                .member_at_mut(index)
                .map_or(Ok(()), |member| assign(member, item))
        });
    }
    let is_it = |given: &Arc<dyn AnyDco>| {
        given
            .class()
            .ancestry()
            .any(|one| one.name() == class.name())
    };
    match Arc::from_value(value).filter(is_it) {
        // Members that only a child class has are left out.
        Some(given) => {
            _ = dueca::dco::json::update(target, &dueca::dco::json::to_string_compact(&*given));
            Ok(())
        }
        None => Err(format!(
            "a `{}` object, or a list of its {} members",
            class.name(),
            class.member_count()
        )),
    }
}
