/* Aligned memory, whether more can be had, and addresses. */
#define _DEFAULT_SOURCE
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>

/* Memory aligned for any vector unit, or NULL. Large blocks ask for huge pages, since
   faulting them in by small pages would cost more than the arithmetic done in them. */
void *fortcwt_allocate(size_t bytes) {
  const size_t cache_line = 64, huge_page = (size_t)2 << 20;
  const int large = bytes >= huge_page;
  void *block;
  if (posix_memalign(&block, large ? huge_page : cache_line, bytes ? bytes : 1) != 0) return NULL;
#ifdef MADV_HUGEPAGE
  if (large) madvise(block, bytes, MADV_HUGEPAGE);
#endif
  return block;
}

/* Whether so many more bytes could be had now. No page is touched. */
int fortcwt_has_memory(size_t bytes) {
  /* Up to this size glibc serves a block from the heap, which mostly needs no system call. */
  const size_t largest_from_heap = (size_t)32 << 20;
  if (bytes < largest_from_heap) {
    void *volatile small = malloc(bytes);
    const int found = small != NULL;
    free(small);
    return found;
  }
  void *block = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0);
  return block != MAP_FAILED && munmap(block, bytes) == 0;
}

/* An address as a number, out of the Fortran compiler's sight. views.fypp says why. */
intptr_t fortcwt_address_of(const void *element) { return (intptr_t)element; }
