// One step of the order basis, forwards and backwards, for a batch of lanes.
// hybrid_kernels/cpu/order_basis.py explains the algorithm, and both back ends choose the same pivots.
//
// Residuals are double arrays [lane][order][row] of centred residues, of size at most 2^21, so that cuBLAS multiplies
// them exactly. Each lane counts orders from its own first uncleared one, and keeps its own pivots and state. A panel is
// an int array [lane][line][column] of residues in [0, p). blockIdx.y is the lane, and blockDim.x is at most BLOCK.

#define BLOCK 256
#define STRIP 32
#define NONE 0x7fffffff

// The words of a lane's state.
enum { LENGTH, BOUND, START, LEAST, PIVOTS, CLEARED, STATE_SIZE };
// What a step does to a row before pivot rows are added to it.
enum { KEEP, TIMES_T, TIMES_U, UNUSED };

// The least value over the block, for every thread. All threads must call it.
__device__ inline int block_minimum(int value, int* scratch) {
    scratch[threadIdx.x] = value;
    __syncthreads();
    // A tree: each round folds the upper half of what is left onto the lower.
    for (int count = blockDim.x; count > 1; count = (count + 1) / 2) {
        const int other = threadIdx.x + (count + 1) / 2;
        if (other < count) scratch[threadIdx.x] = smaller(scratch[threadIdx.x], scratch[other]);
        __syncthreads();
    }
    const int least = scratch[0];
    __syncthreads();
    return least;
}

// Row `row` of the first residuals, from one series for each lane.
extern "C" __global__ void load_row(double* residuals, const int* series, const int* primes, int orders, int rows,
                                    int row, int series_length) {
    const long long lane = blockIdx.y;
    const int n = blockIdx.x * blockDim.x + threadIdx.x;
    if (n < orders) residuals[(lane * orders + n) * rows + row] = centred(series[lane * series_length + n], primes[lane]);
}

// Lower the bound to the degree of any relation, drop the rows above it, and find the first order that is not zero.
// One block for each lane. `valuations` is scratch space shaped as `degrees`.
extern "C" __global__ void survey(int* state, int* degrees, int* valuations, const double* residuals, int orders,
                                  int rows, int all_rows) {
    __shared__ int scratch[BLOCK];
    const long long lane = blockIdx.y;
    state += lane * STATE_SIZE;
    degrees += lane * all_rows;
    valuations += lane * all_rows;
    residuals += lane * orders * rows;
    const int length = state[LENGTH];
    int bound = state[BOUND];
    for (int row = threadIdx.x; row < rows; row += blockDim.x) {
        if (degrees[row] < 0) continue;
        int n = 0;
        while (n < length && residuals[(long long)n * rows + row] == 0) ++n;
        valuations[row] = n;
        if (n == length) bound = smaller(bound, degrees[row]);
    }
    bound = block_minimum(bound, scratch);
    int start = length, least = bound;
    for (int row = threadIdx.x; row < rows; row += blockDim.x) {
        if (degrees[row] > bound) degrees[row] = -1;
        if (degrees[row] < 0) continue;
        start = smaller(start, valuations[row]);
        least = smaller(least, degrees[row]);
    }
    start = block_minimum(start, scratch);
    least = block_minimum(least, scratch);
    if (threadIdx.x == 0) {
        state[BOUND] = bound;
        state[START] = start;
        state[LEAST] = least;
        state[PIVOTS] = 0;
    }
}

// out[lane][i] is the residual of frontier row i, as a series. blockIdx.z is i.
extern "C" __global__ void gather(int* out, const double* residuals, const int* frontier, const int* primes, int orders,
                                  int rows) {
    const long long lane = blockIdx.y, series = lane * gridDim.z + blockIdx.z;
    const int n = blockIdx.x * blockDim.x + threadIdx.x;
    if (n >= orders) return;
    out[series * orders + n] = canonical((long long)residuals[(lane * orders + n) * rows + frontier[series]], primes[lane]);
}

// Each line of a panel holds one order of the rows, of t times the rows, and of u times the frontier.
// blockIdx.x is the line. Lines past the end of the lane's series are zero.
extern "C" __global__ void open_panel(int* panel, const double* residuals, const int* spawned, const int* degrees,
                                      const int* state, const int* primes, int orders, int rows, int all_rows,
                                      int width) {
    const long long lane = blockIdx.y;
    const int line = blockIdx.x, columns = 2 * rows + width, p = primes[lane];
    const int order = state[lane * STATE_SIZE + START] + line, length = state[lane * STATE_SIZE + LENGTH];
    for (int column = threadIdx.x; column < columns; column += blockDim.x) {
        const int row = column % rows, back = column / rows;
        int value = 0;
        if (order < length && back >= 2) {
            value = spawned[(lane * width + column - 2 * rows) * orders + order];
        } else if (order < length && line >= back && degrees[lane * all_rows + row] >= 0) {
            value = canonical((long long)residuals[(lane * orders + order - back) * rows + row], p);
        }
        panel[(lane * gridDim.x + line) * columns + column] = value;
    }
}

// Gauss-Jordan elimination within the STRIP lines from `first`, for as long as the pivots have one degree.
// One block for each lane. A lane whose earlier strip ended short does nothing.
extern "C" __global__ void eliminate_strip(int* panel, int* pivots, int* state, const int* degrees, const int* primes,
                                           int lines, int rows, int all_rows, int width, int first) {
    __shared__ int scratch[BLOCK];
    __shared__ int factors[STRIP];
    __shared__ int unit;
    const long long lane = blockIdx.y;
    const int columns = 2 * rows + width, p = primes[lane], size = smaller(STRIP, lines - first);
    const Modulus modulus(p);
    state += lane * STATE_SIZE;
    degrees += lane * all_rows;
    pivots += lane * lines;
    panel += (lane * lines + first) * columns;
    if (state[PIVOTS] != first) return;
    int count = 0, degree = first ? degrees[pivots[0]] : -1;
    for (; count < size; ++count) {
        int* line = panel + (long long)count * columns;
        int key = NONE;
        for (int row = threadIdx.x; row < rows; row += blockDim.x) {
            if (line[row]) key = smaller(key, degrees[row] * rows + row);
        }
        key = block_minimum(key, scratch);
        if (key == NONE || (degree >= 0 && key / rows != degree)) break;
        degree = key / rows;
        const int pivot = key % rows;
        for (int i = threadIdx.x; i < size; i += blockDim.x) factors[i] = p - panel[(long long)i * columns + pivot];
        if (threadIdx.x == 0) {
            pivots[first + count] = pivot;
            unit = modulus.reciprocal(line[pivot]);
        }
        __syncthreads();
        // A thread keeps the same columns throughout, so it reads only what it wrote itself.
        for (int column = threadIdx.x; column < columns; column += blockDim.x) {
            const long long value = modulus.reduce((long long)line[column] * unit);
            for (int i = 0; i < size; ++i) {
                int* entry = panel + (long long)i * columns + column;
                *entry = i == count ? (int)value : modulus.reduce(*entry + factors[i] * value);
            }
        }
    }
    if (threadIdx.x == 0) state[PIVOTS] = first + count;
}

// Clear the pivots of the strip from every line outside it. blockIdx.x is the line.
extern "C" __global__ void update_panel(int* panel, const int* pivots, const int* state, const int* primes, int rows,
                                        int width, int first) {
    __shared__ int factors[STRIP];
    const long long lane = blockIdx.y;
    const int lines = gridDim.x, own = blockIdx.x, columns = 2 * rows + width;
    const int count = state[lane * STATE_SIZE + PIVOTS] - first;
    if (count <= 0 || (own >= first && own < first + STRIP)) return;
    const int* strip = panel + (lane * lines + first) * columns;
    int* line = panel + (lane * lines + own) * columns;
    const Modulus modulus(primes[lane]);
    for (int i = threadIdx.x; i < count; i += blockDim.x) factors[i] = primes[lane] - line[pivots[lane * lines + first + i]];
    __syncthreads();
    for (int column = threadIdx.x; column < columns; column += blockDim.x) {
        long long total = line[column];
        for (int i = 0; i < count; ++i) total += (long long)factors[i] * strip[(long long)i * columns + column];
        line[column] = modulus.reduce(total);
    }
}

// Decide the action on each new row, and update the degrees, the frontier and the state. One block for each lane.
extern "C" __global__ void close_panel(int* actions, int* degrees, int* frontier, int* state, const int* pivots,
                                       int lines, int new_rows, int all_rows, int width) {
    const long long lane = blockIdx.y;
    state += lane * STATE_SIZE;
    degrees += lane * all_rows;
    actions += lane * new_rows;
    frontier += lane * width;
    const int count = state[PIVOTS], bound = state[BOUND];
    for (int row = threadIdx.x; row < new_rows; row += blockDim.x) actions[row] = degrees[row] >= 0 ? KEEP : UNUSED;
    __syncthreads();
    for (int i = threadIdx.x; i < count; i += blockDim.x) {
        const int row = pivots[lane * lines + i];
        degrees[row] = degrees[row] == bound ? -1 : degrees[row] + 1;
        actions[row] = degrees[row] < 0 ? UNUSED : TIMES_T;
    }
    __syncthreads();
    for (int i = threadIdx.x; i < width; i += blockDim.x) {
        const int row = frontier[i];
        if (actions[row] != TIMES_T) continue;
        frontier[i] = row + width;
        degrees[row + width] = degrees[row];
        actions[row + width] = TIMES_U;
    }
    if (threadIdx.x == 0) {
        state[CLEARED] = state[START] + count;
        state[LENGTH] -= state[CLEARED];
    }
}

// matrix[lane][pivot][new row], which enters as zeros, gets the multiple of the pivot row to add. blockIdx.x is the line.
extern "C" __global__ void write_matrix(double* matrix, const int* panel, const int* pivots, const int* actions,
                                        const int* state, const int* primes, int rows, int new_rows, int width) {
    const long long lane = blockIdx.y, line = lane * gridDim.x + blockIdx.x;
    if ((int)blockIdx.x >= state[lane * STATE_SIZE + PIVOTS]) return;
    for (int row = threadIdx.x; row < new_rows; row += blockDim.x) {
        const int action = actions[lane * new_rows + row];
        if (action == UNUSED) continue;
        const int column = action == KEEP ? row : action == TIMES_T ? rows + row : 2 * rows + row % width;
        matrix[(lane * rows + pivots[line]) * new_rows + row] =
            centred(-panel[line * (2 * rows + width) + column], primes[lane]);
    }
}

// The new residuals: product = residuals @ matrix, plus each row's own term, from the first uncleared order.
extern "C" __global__ void finish_step(double* out, const double* product, const double* residuals, const int* spawned,
                                       const int* actions, const int* state, const int* primes, int orders,
                                       int new_orders, int rows, int new_rows, int width) {
    const long long lane = blockIdx.y, entry = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (entry >= (long long)new_orders * new_rows) return;
    const int n = (int)(entry / new_rows), row = (int)(entry % new_rows), action = actions[lane * new_rows + row];
    long long value = 0;
    if (n < state[lane * STATE_SIZE + LENGTH]) {
        const int order = n + state[lane * STATE_SIZE + CLEARED];
        const long long place = lane * orders + order;
        value = (long long)product[place * new_rows + row];
        if (action == KEEP) value += (long long)residuals[place * rows + row];
        if (action == TIMES_T) value += (long long)residuals[(place - 1) * rows + row];
        if (action == TIMES_U) value += spawned[(lane * width + row % width) * orders + order];
    }
    out[lane * new_orders * new_rows + entry] = centred(value, primes[lane]);
}

// combination[lane][0][row] = 1 at the lane's relation number `which`, if it has so many. It enters as zeros.
extern "C" __global__ void pick_relation(double* combination, const int* degrees, int rows, int all_rows, int which) {
    const long long lane = blockIdx.y;
    if (blockIdx.x != 0 || threadIdx.x != 0) return;
    for (int row = 0; row < rows; ++row) {
        if (degrees[lane * all_rows + row] >= 0 && which-- == 0) combination[lane * rows + row] = 1;
    }
}

// Rewrite a combination `later` of the rows after a step as one of the rows before it. product = later @ matrix^T.
// Combinations are [lane][monomial][row], where x^a y^b of degree d is monomial d(d+1)/2 + b.
extern "C" __global__ void undo_step(double* out, const double* product, const double* later, const int* actions,
                                     const int* points, const int* primes, int monomials, int later_monomials, int rows,
                                     int new_rows, int width) {
    const long long lane = blockIdx.y, entry = (long long)blockIdx.x * blockDim.x + threadIdx.x;
    if (entry >= (long long)monomials * rows) return;
    const int monomial = (int)(entry / rows), row = (int)(entry % rows);
    int degree = 0;
    while ((degree + 1) * (degree + 2) / 2 <= monomial) ++degree;
    const int b = monomial - degree * (degree + 1) / 2, over_x = monomial - degree, over_y = over_x - 1;
    const int action = actions[lane * new_rows + row];
    const bool parent = row + width < new_rows && actions[lane * new_rows + row + width] == TIMES_U;
    later += lane * later_monomials * new_rows + row;
    long long value = 0;
    if (monomial < later_monomials) {
        const double* own = later + (long long)monomial * new_rows;
        value = (long long)product[(lane * later_monomials + monomial) * rows + row];
        if (action == KEEP) value += (long long)own[0];
        if (action == TIMES_T) value -= points[2 * lane] * (long long)own[0];
        if (parent) value -= points[2 * lane + 1] * (long long)own[width];
    }
    if (action == TIMES_T && b < degree && over_x < later_monomials) value += (long long)later[(long long)over_x * new_rows];
    if (parent && b > 0 && over_y < later_monomials) value += (long long)later[(long long)over_y * new_rows + width];
    out[lane * monomials * rows + entry] = centred(value, primes[lane]);
}
