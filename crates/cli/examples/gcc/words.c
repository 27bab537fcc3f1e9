/* Prints the commonest words of its input. It is the program whose size flags.toml tunes. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST = 31, SHOWN = 10 };

struct entry {
    char word[LONGEST + 1];
    unsigned count;
};

static struct entry *table;
static size_t capacity, used;

static struct entry *slot(struct entry *entries, size_t size, const char *word) {
    size_t hash = 5381;
    for (const char *c = word; *c; c++) hash = 33 * hash + (unsigned char)*c;
    struct entry *found = entries + hash % size;
    while (found->count && strcmp(found->word, word)) found = entries + ++hash % size;
    return found;
}

static void grow(void) {
    size_t size = 2 * capacity + 61;
    struct entry *entries = calloc(size, sizeof *entries);
    if (!entries) {
        perror("words");
        exit(EXIT_FAILURE);
    }
    for (size_t i = 0; i < capacity; i++)
        if (table[i].count) *slot(entries, size, table[i].word) = table[i];
    free(table);
    table = entries;
    capacity = size;
}

static int read_word(char *word) {
    int c, length = 0;
    while ((c = getchar()) != EOF && (isalpha(c) || !length))
        if (isalpha(c) && length < LONGEST) word[length++] = (char)tolower(c);
    word[length] = 0;
    return length;
}

static int commoner(const void *first, const void *second) {
    const struct entry *a = first, *b = second;
    return a->count == b->count ? strcmp(a->word, b->word) : a->count > b->count ? -1 : 1;
}

int main(void) {
    char word[LONGEST + 1];
    unsigned lengths[LONGEST + 1] = {0}, total = 0;
    for (int length; (length = read_word(word)); total++) {
        if (2 * used >= capacity) grow();
        struct entry *found = slot(table, capacity, word);
        if (!found->count++) {
            strcpy(found->word, word);
            used++;
        }
        lengths[length]++;
    }
    if (used) qsort(table, capacity, sizeof *table, commoner);
    for (size_t i = 0; i < SHOWN && i < used; i++)
        printf("%-16s %6u %5.1f%%\n", table[i].word, table[i].count, 100.0 * table[i].count / total);
    for (int length = 1; length <= LONGEST; length++) {
        if (!lengths[length]) continue;
        printf("%2d ", length);
        for (unsigned bar = 0; bar < 60 * lengths[length] / total; bar++) putchar('#');
        putchar('\n');
    }
    return 0;
}
