//! Parameters by name: `#Key;` in the text for `#0;` in the file.

use wherevm_classfile::signature;

/// The names of the parameters in scope, by index.
#[derive(Clone, Debug, Default)]
pub struct Scope<'n>(pub Vec<&'n str>);

impl<'n> Scope<'n> {
    /// This scope, continued by a method's parameters.
    pub fn with(&self, names: &[&'n str]) -> Self {
        Self([&self.0, names].concat())
    }

    /// The index of the innermost parameter with this name; a number stands for itself.
    pub fn index_of(&self, name: &str) -> Option<u16> {
        name.parse().ok().or_else(|| self.0.iter().rposition(|&candidate| candidate == name)?.try_into().ok())
    }

    /// A parameter's name, or its index if the name would not read back.
    pub fn name_of(&self, index: u16) -> String {
        let is_identifier = |name: &str| {
            name.starts_with(char::is_alphabetic) && name.chars().all(|part| part.is_alphanumeric() || part == '_')
        };
        match self.0.get(usize::from(index)) {
            Some(&name) if is_identifier(name) && self.index_of(name) == Some(index) => name.to_owned(),
            _ => index.to_string(),
        }
    }

    /// Replaces names by indices in a signature, which may be malformed. The error is an unknown name.
    pub fn to_indices<'s>(&self, signature: &'s str) -> Result<String, &'s str> {
        let (mut output, mut rest) = (String::with_capacity(signature.len()), signature);
        while let Some(start) = rest.find(['L', 'M', '#']) {
            let closer = if rest[start..].starts_with('M') { '[' } else { ';' };
            let Some(end) = rest[start..].find(closer).map(|length| start + length) else { break };
            match rest[start..end].strip_prefix('#').filter(|name| !name.starts_with(|first: char| first.is_numeric()))
            {
                Some(name) => output += &format!("{}#{}", &rest[..start], self.index_of(name).ok_or(name)?),
                None => output += &rest[..end],
            }
            rest = &rest[end..];
        }
        Ok(output + rest)
    }

    /// Replaces indices by names, unless the result would not read back as `signature`.
    pub fn to_names(&self, signature: &str) -> Option<String> {
        let named = signature::substitute(signature, |index, output| {
            output.extend(["#", &self.name_of(index.into()), ";"]);
        });
        (self.to_indices(&named).as_deref() == Ok(signature)).then_some(named)
    }
}
