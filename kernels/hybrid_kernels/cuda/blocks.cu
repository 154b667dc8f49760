// What moves the arrays of a block of steps, for a batch of lanes.
// hybrid_kernels/blocks.py explains the algorithm, and cuBLAS does its arithmetic.
//
// Arrays are doubles that hold integers below 2^53, and each kernel writes centred residues. blockIdx.y is the lane.

// out[out_first + i*out_i + j*out_j + k] = in[in_first + i*in_i + j*in_j + k*in_k], for (i, j, k) below (ni, nj, nk).
// A lane has out_size and in_size entries. Past its end `in` counts as zero, and `out` is not written.
extern "C" __global__ void rearrange(double* out, const double* in, const int* primes, int ni, int nj, int nk,
                                     int out_size, int out_first, int out_i, int out_j, int in_size, int in_first,
                                     int in_i, int in_j, int in_k) {
    const long long lane = blockIdx.y, entry = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    const long long k = entry % nk, j = entry / nk % nj, i = entry / nk / nj;
    const long long target = out_first + i * out_i + j * out_j + k, source = in_first + i * in_i + j * in_j + k * in_k;
    if (i >= ni || target >= out_size) return;
    out[lane * out_size + target] = source < in_size ? centred((long long)in[lane * in_size + source], primes[lane]) : 0;
}

// out[n] = in[lines[n]], or zeros where that is negative. Both are [lane][line][rows].
extern "C" __global__ void pick_lines(double* out, const double* in, const int* lines, int out_lines, int in_lines,
                                      int rows) {
    const long long lane = blockIdx.y, entry = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (entry >= (long long)out_lines * rows) return;
    const int line = lines[entry / rows];
    out[lane * out_lines * rows + entry] = line < 0 ? 0 : in[(lane * in_lines + line) * rows + entry % rows];
}

// Put series [lane][width][orders], in [0, p), into the rows from `first` on of residuals [lane][orders][rows].
extern "C" __global__ void put_rows(double* residuals, const int* series, const int* primes, int orders, int rows,
                                    int first) {
    const long long lane = blockIdx.y, n = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (n >= orders) return;
    const int value = series[(lane * gridDim.z + blockIdx.z) * orders + n];
    residuals[(lane * orders + n) * rows + first + blockIdx.z] = centred(value, primes[lane]);
}

// A transition [lane][2][rows][rows] of one step. `matrix` holds the multiples of the first `pivots` rows to add.
extern "C" __global__ void write_transition(double* out, const double* matrix, int rows, int pivots) {
    const long long lane = blockIdx.y, size = (long long)rows * rows;
    const long long entry = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (entry >= size) return;
    const bool diagonal = entry / rows == entry % rows, pivot = entry / rows < pivots;
    out[2 * lane * size + entry] = pivot ? matrix[lane * size + entry] : diagonal;
    out[(2 * lane + 1) * size + entry] = pivot && diagonal;
}

// Rows from `first` on, `width` of them, are u times those before them: move their multipliers there. A combination is
// [lane][monomial][row], where x^a y^b of degree d is monomial d(d+1)/2 + b.
extern "C" __global__ void undo_spawning(double* combination, const int* points, const int* primes, int monomials,
                                         int rows, int first, int width) {
    const long long lane = blockIdx.y, entry = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (entry >= (long long)monomials * width) return;
    const int monomial = (int)(entry / width);
    int degree = 0;
    while ((degree + 1) * (degree + 2) / 2 <= monomial) ++degree;
    double* own = combination + (lane * monomials + monomial) * rows + first + entry % width;
    double value = own[-width] - points[2 * lane + 1] * own[0];
    if (monomial > degree * (degree + 1) / 2) value += own[-(long long)(degree + 1) * rows];
    own[-width] = centred((long long)value, primes[lane]);
}
