// Power series mod p, for a batch of lanes.
//
// A series is an int array [lane][group][length] of residues in [0, p), with p < 2^22 and length <= 2^19, so that a
// convolution fits in a long long. blockIdx.y is the lane, and blockDim.x is at most TILE.

#define TILE 256

// out[lane][group] = a[lane][group] * b[lane], truncated. Operands are padded with zeros. blockIdx.z is the group.
extern "C" __global__ void multiply(int* out, const int* a, const int* b, const int* primes, int length, int a_length,
                                    int b_length) {
    __shared__ int left[TILE];
    __shared__ int right[2 * TILE];
    const int tile = blockDim.x, own = threadIdx.x, first = blockIdx.x * tile;
    const long long row = (long long)blockIdx.y * gridDim.z + blockIdx.z;
    a += row * a_length;
    b += (long long)blockIdx.y * b_length;
    long long total = 0;
    for (int start = 0; start <= first && start < a_length; start += tile) {
        left[own] = start + own < a_length ? a[start + own] : 0;
        for (int i = own; i < 2 * tile; i += tile) {
            const int index = first - start - tile + i;
            right[i] = index >= 0 && index < b_length ? b[index] : 0;
        }
        __syncthreads();
        for (int i = 0; i < tile; ++i) total += (long long)left[i] * right[tile + own - i];
        __syncthreads();
    }
    if (first + own < length) out[row * length + first + own] = (int)(total % primes[blockIdx.y]);
}

// out[lane][group] holds r0 and r1 with a = r0 + 2^11 r1 mod p, both at most 2^10 in size, to `length` terms and then
// zeros. A factor has one series for each lane, and its two groups are that series and 2^11 times it.
extern "C" __global__ void split(double* out, const int* a, const int* primes, int size, int length, int a_length,
                                 int is_factor) {
    const long long lane = blockIdx.y, row = lane * gridDim.z + blockIdx.z;
    const int n = blockIdx.x * blockDim.x + threadIdx.x, p = primes[lane];
    if (n >= size) return;
    int value = n < length && n < a_length ? a[(is_factor ? lane : row) * a_length + n] : 0;
    if (is_factor && blockIdx.z) value = canonical(2048LL * value, p);
    const int raised = (2 * value > p ? value - p : value) + 1024;
    out[2 * row * size + n] = (raised & 2047) - 1024;
    out[(2 * row + 1) * size + n] = raised >> 11;
}

// Transforms as `split` lays them out, of `bins` complex numbers each. Half h becomes r0 * factor[0][h] + r1 * factor[1][h].
extern "C" __global__ void mix(double* halves, const double* factor, int bins) {
    const long long lane = blockIdx.y, row = lane * gridDim.z + blockIdx.z, step = 2LL * bins;
    const int n = blockIdx.x * blockDim.x + threadIdx.x;
    if (n >= bins) return;
    halves += 2 * row * step + 2 * n;
    factor += 4 * lane * step + 2 * n;
    const double a = halves[0], b = halves[1], c = halves[step], d = halves[step + 1];
    for (int half = 0; half < 2; ++half) {
        const double *first = factor + half * step, *second = first + 2 * step;
        halves[half * step] = a * first[0] - b * first[1] + c * second[0] - d * second[1];
        halves[half * step + 1] = a * first[1] + b * first[0] + c * second[1] + d * second[0];
    }
}

// The integer that a value stands for. The rounding error of a sound transform is below 1/16, and its integers are at
// most 2^40. Anything else, a NaN too, sets the fault.
__device__ inline long long nearest(double value, int* fault) {
    const bool is_small = value > -2.2e12 && value < 2.2e12;
    const long long integer = is_small ? (long long)(value < 0 ? value - 0.5 : value + 0.5) : 0;
    if (!is_small || value - integer > 0.125 || integer - value > 0.125) *fault = 1;
    return integer;
}

// out[lane][group] = low + 2^11 high mod p, from halves that are `size` times the integers low and high. Zeros are
// near integers too, so the first term is also compared with the product of those of a[lane][group] and b[lane].
extern "C" __global__ void join(int* out, int* faults, const double* halves, const int* a, const int* b,
                                const int* primes, int length, int size, int a_length, int b_length) {
    const long long lane = blockIdx.y, row = lane * gridDim.z + blockIdx.z;
    const int n = blockIdx.x * blockDim.x + threadIdx.x, p = primes[lane];
    if (n >= length) return;
    halves += 2 * row * size + n;
    const long long low = nearest(halves[0] / size, faults + lane), high = nearest(halves[size] / size, faults + lane);
    const int term = out[row * length + n] = canonical(low + 2048 * high, p);
    if (n == 0 && term != (long long)a[row * a_length] * b[lane * b_length] % p) faults[lane] = 1;
}

// out = a + sign * b, truncated. Operands are padded with zeros.
extern "C" __global__ void combine(int* out, const int* a, const int* b, const int* primes, int length, int a_length,
                                   int b_length, int sign) {
    const long long lane = blockIdx.y;
    const int n = blockIdx.x * blockDim.x + threadIdx.x;
    if (n >= length) return;
    const int left = n < a_length ? a[lane * a_length + n] : 0, right = n < b_length ? b[lane * b_length + n] : 0;
    out[lane * length + n] = canonical(left + sign * right, primes[lane]);
}

extern "C" __global__ void differentiate(int* out, const int* a, const int* primes, int length) {
    const long long lane = blockIdx.y;
    const int n = blockIdx.x * blockDim.x + threadIdx.x;
    if (n >= length) return;
    out[lane * length + n] = n + 1 < length ? (int)((long long)a[lane * length + n + 1] * (n + 1) % primes[lane]) : 0;
}

// The integral with no constant term. The length is at most p.
extern "C" __global__ void integrate(int* out, const int* a, const int* primes, int length) {
    const long long lane = blockIdx.y;
    const int n = blockIdx.x * blockDim.x + threadIdx.x, p = primes[lane];
    if (n >= length) return;
    out[lane * length + n] = n ? (int)((long long)a[lane * length + n - 1] * Modulus(p).reciprocal(n) % p) : 0;
}

// out[lane] = 1 / a[lane][0].
extern "C" __global__ void invert_constant(int* out, const int* a, const int* primes, int a_length) {
    const long long lane = blockIdx.y;
    if (blockIdx.x == 0 && threadIdx.x == 0) out[lane] = Modulus(primes[lane]).reciprocal(a[lane * a_length]);
}
