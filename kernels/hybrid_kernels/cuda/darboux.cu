// The polynomials with a given cofactor, for a batch of lanes. hybrid_kernels/cofactors.py explains the algorithm.
//
// The coefficient of t^k u^j needs only those of lower weight s = 2k + j, so a whole front of one weight is computed at
// a time, for all the unknowns. Ints are residues in [0, p), doubles are centred ones, and blockIdx.y is the lane.

// The words of the shape that all lanes share. The equations go ORDER powers of u past the polynomial, the ring holds
// DEPTH fronts, and a lane has TERMS terms.
enum { DEGREE, WIDTH, HEIGHT, ORDER, DEPTH, TERMS };

// The highest power of u beside t^k in the box, or -1.
__device__ inline int last_power(const int* shape, int k) {
    return k < 0 || k > shape[WIDTH] ? -1 : smaller(shape[HEIGHT], shape[DEGREE] - k);
}

// The number of the condition that the equation for t^k u^j gives, past the polynomial. The numbers grow with k.
__device__ inline int condition_number(const int* shape, int k, int j) {
    const int past = k - shape[WIDTH] - 1;
    if (past < 0) return k * shape[ORDER] + j - last_power(shape, k) - 1;
    return (shape[WIDTH] + 1) * shape[ORDER] + past * (shape[HEIGHT] + 1 + shape[ORDER]) + j;
}

// The fronts start <= s < stop, in the rows k <= last_row. A block takes `strip` of the unknowns.
//
// values is [lane][HEIGHT + 1][unknowns], on t = 0. The ring is [lane][DEPTH][HEIGHT / 2 + 1][unknowns]. A term is
// (di, dj, a, b, c), for the weight a k + b j + c, and ratios[lane][k] is 1/k. Condition n goes to the line places[n] of
// conditions [lane][lines][unknowns], unless that is negative. With no lines, the coefficients go to
// polynomials [lane][unknowns][WIDTH + 1][HEIGHT + 1]. Both enter as zeros.
extern "C" __global__ void advance_recurrence(int* ring, double* conditions, int* polynomials, const double* values,
                                              const int* terms, const int* ratios, const int* places, const int* shape,
                                              const int* primes, int unknowns, int strip, int lines, int last_row,
                                              int start, int stop) {
    const long long lane = blockIdx.y, columns = shape[HEIGHT] + 1, front = (shape[HEIGHT] / 2 + 1) * unknowns;
    const int depth = shape[DEPTH], first = blockIdx.x * strip, own = smaller(strip, unknowns - first);
    const Modulus modulus(primes[lane]);
    ring += lane * depth * front;
    terms += lane * shape[TERMS] * 5;
    ratios += lane * (shape[WIDTH] + 1);
    for (int s = start; s < stop; ++s) {
        const int entries = (smaller(s, shape[HEIGHT] + shape[ORDER]) - s % 2 + 2) / 2, slot = s % depth;
        for (int item = threadIdx.x; item < entries * own; item += blockDim.x) {
            const int j = item / own * 2 + s % 2, k = (s - j) / 2, unknown = first + item % own;
            const int last = last_power(shape, k);
            const bool is_coefficient = j <= last;
            if (k > last_row || (k <= shape[WIDTH] && j > last + shape[ORDER])) continue;
            const int line = is_coefficient || !lines ? -1 : places[condition_number(shape, k, j)];
            if (!is_coefficient && line < 0) continue;
            // A product is below 2^44, so each sum holds 2^20 terms.
            unsigned long long by_k = 0, by_j = 0, plain = 0;
            for (const int* term = terms; k && term < terms + 5 * shape[TERMS]; term += 5) {
                const int source = j - term[1], earlier = slot - 2 * term[0] - term[1];
                if (source < 0 || source > last_power(shape, k - term[0])) continue;
                const unsigned long long value =
                    ring[(earlier < 0 ? earlier + depth : earlier) * front + source / 2 * unknowns + unknown];
                by_k += value * term[2];
                by_j += value * term[3];
                plain += value * term[4];
            }
            const long long total =
                modulus.reduce(1ULL * k * modulus.reduce(by_k) + 1ULL * j * modulus.reduce(by_j) + plain);
            if (!is_coefficient) {
                conditions[(lane * lines + line) * unknowns + unknown] = centred(total, primes[lane]);
                continue;
            }
            const int value = k ? modulus.reduce(total * ratios[k])
                                : canonical((long long)values[(lane * columns + j) * unknowns + unknown], primes[lane]);
            ring[slot * front + j / 2 * unknowns + unknown] = value;
            if (!lines) polynomials[((lane * unknowns + unknown) * (shape[WIDTH] + 1) + k) * columns + j] = value;
        }
        __syncthreads();
    }
}

// out[lane] gets `size` residues that look random, by a hash of their places and of the seed.
extern "C" __global__ void fill_randomly(double* out, const int* primes, int size, int seed) {
    const long long lane = blockIdx.y, entry = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (entry >= size) return;
    unsigned long long bits = (entry + 1 + ((long long)seed << 32)) * 0x9e3779b97f4a7c15ULL + primes[lane];
    for (int round = 0; round < 3; ++round) bits = (bits ^ bits >> 29) * 0xbf58476d1ce4e5b9ULL;
    out[lane * size + entry] = centred((long long)(bits >> 8), primes[lane]);
}

// out[lane][rows][count] gets a null vector for each row in chosen[lane][count], or zeros where that is negative.
// matrix[lane][pivot][row] is the multiple of the pivot that clears the row. With no pivots, `is_cleared` is 0.
extern "C" __global__ void write_null_vectors(double* out, const double* matrix, const int* chosen, int rows, int count,
                                              int is_cleared) {
    const long long lane = blockIdx.y, entry = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (entry >= (long long)rows * count) return;
    const int row = (int)(entry / count), own = chosen[lane * count + entry % count];
    out[lane * rows * count + entry] = row == own ? 1 : own >= 0 && is_cleared ? matrix[(lane * rows + row) * rows + own] : 0;
}

// table[lane][i][n], for n <= i < size, is the coefficient of z^n in (z - origin)^i. The origin is points[lane][axis],
// and ratios[lane][k] is 1/k.
extern "C" __global__ void write_shifts(int* table, const int* points, const int* ratios, const int* primes, int size,
                                        int axis) {
    const long long lane = blockIdx.y;
    const int n = blockIdx.x * blockDim.x + threadIdx.x;
    const Modulus modulus(primes[lane]);
    const long long offset = primes[lane] - points[2 * lane + axis];
    long long value = 1;
    for (int i = n; i < size; ++i) {
        if (i > n) value = modulus.reduce(1ULL * modulus.reduce(value * offset * i) * ratios[lane * size + i - n]);
        table[(lane * size + i) * size + n] = (int)value;
    }
}

// Apply that table to the middle axis of in[lane][any][size][stride]. A lane has `total` entries.
extern "C" __global__ void shift_lines(int* out, const int* in, const int* table, const int* primes, int total, int size,
                                       int stride) {
    const long long lane = blockIdx.y, entry = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (entry >= total) return;
    const int n = (int)(entry / stride % size);
    unsigned long long sum = 0;
    for (int i = n; i < size; ++i) {
        sum += 1ULL * in[lane * total + entry + (long long)(i - n) * stride] * table[(lane * size + i) * size + n];
    }
    out[lane * total + entry] = Modulus(primes[lane]).reduce(sum);
}
