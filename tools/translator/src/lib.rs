//! Translation of extended class files to ordinary ones.
