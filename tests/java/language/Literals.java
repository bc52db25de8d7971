import java.util.*;

/** Tokens, and syntax that needs lookahead. */
public class Literals {
    static int \u0061b = 0b1_01 + 0_17 + 0xF__F, record = 1, sealed = 2, non = 3, permits = 4, where = 5, yield = 6;

    static int[] trailing()[] { return new int[][] {{1,}, {,},}; }

    void receiver(Literals this) {}

    public static void main(String... args) {
        System.out.println(ab + " " + -2147483648 + " " + -9223372036854775808L + " " + 0xFFFFFFFF + " " + 01777777777777777777777L);
        System.out.println(0x1p-1074 + " " + 0x1.fffffffffffffP+1023 + " " + 0x.8p1f + " " + 0x1.000001p0f + " " + 0x1.0000011p0f);
        System.out.println(0x1.8p-149f + " " + 1.e1 + " " + .5e-1F + " " + 09d + " " + 1.0000000596046448f + " " + -0.0 + " " + 0xE+1);
        System.out.println("\0\7\77\377\400\s\\u0041\u005c\u005c\uD83D\uDE00\uDC00".chars().boxed().toList() + " " + (int) '\u005c'');
        System.out.println("""
              indented\s
            joined \
            line "quoted" \"""

          end""" + """
            last
            """.length());
        int a = 64, b = 2, c[] = {1, 2}, var = 3;
        a >>= b; a >>>= 1; a <<= c[1];
        Map<String, List<int[]>>m=new HashMap<>();
        System.out.println((a) - b + " " + (a < b == b > a) + " " + (a>>b>=b) + " " + (int) -1.5 + (c[0]) + (Object) (c[1]) + m);
        System.out.println(non-sealed + record + permits + where + Literals.yield + var + new int[a].length + trailing().length);
        Optional.of(List.of(1)).map(ArrayList<Integer>::new).map(List<Integer>::size).ifPresent(System.out::println);
        Character letter = 'a'; Object text = "x"; byte small = 127; Long[] boxes = {1L};
        letter++; text += "y" + 1; small += 1.9; boxes[0] <<= 33; c[b = 0] += b++ + --c[1];
        System.out.println(letter + " " + text + " " + small + " " + boxes[0]-- + " " + boxes[0] + Arrays.toString(c));
    }
}
