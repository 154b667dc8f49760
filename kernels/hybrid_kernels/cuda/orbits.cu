// The polynomials that vanish on orbits, for a batch of lanes with many points each. hybrid_kernels/orbits.py explains
// the algorithm and its tables. Residues are ints in [0, p), and blockIdx.y is the lane.

// The words of the shape that all lanes share.
enum { POINTS, DIMENSION, NODES, TERMS, ROWS, DEGREE, LENGTH, FOLLOWED };

// The series along each orbit, with one thread for each point. The points come last, so that a warp reads neighbours.
//
// series is [lane][DIMENSION + 1 + NODES][LENGTH][POINTS], rates is [lane][DIMENSION][LENGTH][POINTS], starts is
// [lane][DIMENSION][POINTS], coefficients is [lane][TERMS][POINTS], and ratios[lane][k] is 1/k. The first two enter as zeros.
extern "C" __global__ void expand_orbits(int* series, int* rates, const int* starts, const int* coefficients,
                                         const int* nodes, const int* terms, const int* ratios, const int* shape,
                                         const int* primes) {
    const long long lane = blockIdx.y, points = shape[POINTS], line = shape[LENGTH] * points;
    const int point = blockIdx.x * blockDim.x + threadIdx.x, n = shape[DIMENSION], p = primes[lane];
    if (point >= points) return;
    const Modulus modulus(p);
    series += lane * (n + 1 + shape[NODES]) * line + point;
    rates += lane * n * line + point;
    coefficients += lane * shape[TERMS] * points + point;
    for (int var = 0; var < n; ++var) series[var * line] = starts[(lane * n + var) * points + point];
    series[points] = series[n * line] = 1;
    long long unit = 0;
    for (int k = 0; k + 1 < shape[LENGTH]; ++k) {
        for (int node = 0; node < shape[NODES]; ++node) {
            const int *left = series + nodes[2 * node] * line, *right = series + nodes[2 * node + 1] * line;
            long long total = 0;
            for (int i = 0; i <= k; ++i) total += (long long)left[i * points] * right[(k - i) * points];
            series[(n + 1 + node) * line + k * points] = modulus.reduce(total);
        }
        for (int term = 0; term < shape[TERMS]; ++term) {
            int* rate = rates + terms[2 * term] * line + k * points;
            const long long monomial = series[terms[2 * term + 1] * line + k * points];
            *rate = modulus.reduce(*rate + monomial * coefficients[term * points]);
        }
        if (k == 0) unit = modulus.reciprocal(rates[0]);
        for (int var = 1; var < n; ++var) {
            int* quotient = rates + var * line;
            long long total = quotient[k * points];
            for (int i = 1; i <= k; ++i) total += (long long)(p - rates[i * points]) * quotient[(k - i) * points];
            const long long value = quotient[k * points] = modulus.reduce(modulus.reduce(total) * unit);
            series[var * line + (k + 1) * points] = modulus.reduce(value * ratios[lane * shape[LENGTH] + k + 1]);
        }
    }
}

// Build the rows of a point and clear every order, with one block for each point: blockIdx.x numbers them.
//
// rows is [lane][POINTS][ROWS][DEGREE + 1 + FOLLOWED + LENGTH] and out is [lane][POINTS][ROWS][1 + FOLLOWED], and both
// enter as zeros. A row has its coefficients and then its series, and starts one place earlier for each factor t.
extern "C" __global__ void clear_orbits(int* out, int* rows, const int* series, const int* table, const int* shape,
                                        const int* primes) {
    const long long lane = blockIdx.y, points = shape[POINTS], point = lane * points + blockIdx.x;
    const int count = shape[ROWS], length = shape[LENGTH], followed = shape[FOLLOWED], p = primes[lane];
    const int end = followed + length, stride = shape[DEGREE] + 1 + end, record = 1 + followed;
    const Modulus modulus(p);
    series += lane * (shape[DIMENSION] + 1 + shape[NODES]) * length * points + blockIdx.x;
    rows += point * count * stride + shape[DEGREE] + 1;
    out += point * count * record;
    for (int row = 0; row < count; ++row) {
        const int* parent = rows + table[4 * row] * stride + followed;
        const int* factor = series + table[4 * row + 1] * length * points;
        for (int k = threadIdx.x; k < length; k += blockDim.x) {
            long long total = row == 0 && k == 0;
            for (int i = 0; row && i <= k; ++i) total += (long long)parent[k - i] * factor[i * points];
            rows[row * stride + followed + k] = modulus.reduce(total);
        }
        if (threadIdx.x == 0) out[row * record] = table[4 * row + 2];
        if (threadIdx.x == 0 && followed) rows[row * stride + table[4 * row + 3]] = 1;
        __syncthreads();
    }
    const auto start_of = [=](int row) { return rows + row * stride + table[4 * row + 2] - out[row * record]; };
    for (int order = followed; order < end; ++order) {
        int pivot = -1;
        for (int row = 0; row < count; ++row) {
            const int degree = out[row * record];
            if (degree >= 0 && start_of(row)[order] && (pivot < 0 || degree < out[pivot * record])) pivot = row;
        }
        const int* source = pivot < 0 ? rows : start_of(pivot);
        const long long unit = pivot < 0 ? 0 : p - modulus.reciprocal(source[order]);
        for (int row = 0; row < count && pivot >= 0; ++row) {
            if (row == pivot || out[row * record] < 0) continue;
            // This order is never read again, so it stays for the other threads to see.
            int* target = start_of(row);
            const long long factor = modulus.reduce(target[order] * unit);
            for (int item = threadIdx.x; factor && item < followed + end - order - 1; item += blockDim.x) {
                const int place = item < followed ? item : item - followed + order + 1;
                target[place] = modulus.reduce(target[place] + factor * source[place]);
            }
        }
        __syncthreads();
        if (threadIdx.x == 0 && pivot >= 0) {
            out[pivot * record] = out[pivot * record] < shape[DEGREE] ? out[pivot * record] + 1 : -1;
        }
        __syncthreads();
    }
    for (int row = 0; row < count; ++row) {
        if (out[row * record] < 0) continue;
        for (int i = threadIdx.x; i < followed; i += blockDim.x) out[row * record + 1 + i] = start_of(row)[i];
    }
}
