class Tokens {
    int large = 4294967296; // error: too large for an `int`
    int octal = 09; // error: malformed number
    int underscore = 1_; // error: between digits
    float tiny = 1e-50f; // error: too small
    char two = 'ab'; // error: exactly one
    String escape = "\q"; // error: illegal escape sequence `\q`
    String unicode = "\u12"; // error: four hexadecimal digits
    String open = "never closed; // error: this string is never closed
    int stray = #1; // error: illegal character `#`
    /* comment // error: this comment is never closed
}
