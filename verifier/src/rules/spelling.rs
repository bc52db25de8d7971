//! Types and clauses in source spelling, for messages.

use super::{Clause, Hierarchy, TypeView};

/// A type that doubles at each level has a name too long to finish.
const MAX_LENGTH: usize = 400;

/// A type as source spells it, such as `p.Map[Key,int[]]`. A very long one is cut short with `...`.
pub fn spell<H: Hierarchy + ?Sized>(hierarchy: &H, ty: H::Type) -> String {
    let mut text = String::new();
    if append(hierarchy, ty, &mut text).is_none() {
        text.push_str("...");
    }
    text
}

/// `None` once the text is too long.
fn append<H: Hierarchy + ?Sized>(hierarchy: &H, mut ty: H::Type, text: &mut String) -> Option<()> {
    if text.len() > MAX_LENGTH {
        return None;
    }
    let mut dimensions = 0;
    loop {
        match hierarchy.view(ty) {
            TypeView::Array(component) => {
                (ty, dimensions) = (component, dimensions + 1);
                continue;
            }
            TypeView::Primitive(primitive) => text.push_str(primitive.keyword()),
            TypeView::Parameter(index) => text.push_str(&hierarchy.parameter_name(index)),
            TypeView::Class(definition, actuals) => {
                text.push_str(&hierarchy.definition_name(definition).replace('/', "."));
                for (position, &actual) in actuals.iter().enumerate() {
                    text.push(if position == 0 { '[' } else { ',' });
                    append(hierarchy, actual, text)?;
                }
                text.extend(actuals.first().map(|_| ']'));
            }
        }
        text.push_str(&"[]".repeat(dimensions));
        return Some(());
    }
}

/// A clause as source spells it, such as `static T T.valueOf(long)` or `T(int)`.
pub fn spell_clause<H: Hierarchy>(hierarchy: &H, clause: &Clause<'_, H::Type>) -> String {
    let subject = spell(hierarchy, clause.subject);
    let arguments = clause.arguments.iter().map(|&argument| spell(hierarchy, argument)).collect::<Vec<_>>().join(", ");
    if clause.name == "<init>" {
        return format!("{subject}({arguments})");
    }
    let modifier = if clause.is_static { "static " } else { "" };
    let result = clause.result.map_or_else(|| "void".to_owned(), |result| spell(hierarchy, result));
    format!("{modifier}{result} {subject}.{}({arguments})", clause.name)
}
