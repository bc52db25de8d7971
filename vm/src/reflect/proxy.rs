//! Proxies for instantiations. The library writes an ordinary class file, and spells each class in it as `getName`
//! does, with slashes for dots. Where that gives `p/Source[int]`, the file is turned into an extended one.

use wherevm_classfile::{ClassFile, Constant, FieldType, PoolBuilder, PoolIndex, Primitive, Version};

/// What the library gives as the source of a proxy's class.
pub const SOURCE: &str = "__dynamic_proxy__";

/// Reads one type, as source would spell it, from the front of `text`.
fn read_type(text: &mut &str) -> Option<FieldType> {
    let name;
    (name, *text) = text.split_at(text.find(['[', ',', ']']).unwrap_or(text.len()));
    let mut actuals = Vec::new();
    if text.starts_with('[') && !text.starts_with("[]") {
        while !text.starts_with(']') {
            *text = text.get(1..)?;
            actuals.push(read_type(text)?);
        }
        *text = &text[1..];
    }
    let mut whole =
        Primitive::from_keyword(name).map_or_else(|| FieldType::instantiation(name, actuals), FieldType::from);
    while let Some(rest) = text.strip_prefix("[]") {
        (whole, *text) = (whole.array(), rest);
    }
    Some(whole)
}

/// A descriptor or the name of a class constant in the extended spelling, if it mentions an instantiation.
fn respell(mut written: &str) -> Option<String> {
    if !written.contains(']') {
        return None;
    }
    if !written.starts_with(['(', '[']) {
        return Some(read_type(&mut written)?.class_name());
    }
    let mut descriptor = String::new();
    while let Some((before, rest)) = written.split_once('L') {
        let mut name;
        (name, written) = rest.split_once(';')?;
        descriptor.extend([before, &read_type(&mut name)?.descriptor()]);
    }
    Some(descriptor + written)
}

/// The extended form of a proxy's class file, if it needs one.
pub fn extend(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut file = ClassFile::parse(bytes).ok()?;
    let written = std::mem::take(&mut file.pool);
    let respelled = |index| respell(written.utf8(index).ok()?);

    // Every constant keeps its index. New names go at the end, as a string may share the text of an old one.
    let (mut pool, mut names) = (PoolBuilder::new(), Vec::new());
    for (_, constant) in written.iter() {
        let name = if let Constant::Class(name) = *constant { respelled(name) } else { None };
        let next_free = PoolIndex((written.count() + names.len()) as u16);
        pool.add(if name.is_some() { Constant::Class(next_free) } else { constant.clone() });
        names.extend(name);
    }
    names.iter().for_each(|name| _ = pool.utf8(name));
    for method in &mut file.methods {
        method.descriptor = respelled(method.descriptor).map_or(method.descriptor, |descriptor| pool.utf8(&descriptor));
    }
    (file.version, file.pool) = (Version::EXTENDED, pool.finish().ok()?);
    (file.pool.count() > written.count()).then(|| file.to_bytes().ok())?
}

#[cfg(test)]
mod tests {
    use super::respell;

    #[test]
    fn only_instantiations_are_respelled() {
        assert_eq!(respell("([ILp/List;)V"), None);
        assert_eq!(respell("p/Map[Long,p/Cell[int[]][]]").unwrap(), "Mp/Map[LLong;[Mp/Cell[[I]]");
        assert_eq!(respell("(J[LCell[long];LList;)LCell[p/L];").unwrap(), "(J[MCell[J]LList;)MCell[Lp/L;]");
    }
}
