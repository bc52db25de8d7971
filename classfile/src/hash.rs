//! The hash tables of the whole project. Make one with `default()`.

/// A map with a fast hash that is not randomized.
pub type HashMap<K, V> = fxhash::FxHashMap<K, V>;

/// A set with a fast hash that is not randomized.
pub type HashSet<T> = fxhash::FxHashSet<T>;
