#include "textflag.h"

// func orRowsAVX512(sum *Vector, rows []Vector, ids []uint32)
TEXT ·orRowsAVX512(SB), NOSPLIT, $0-56
	MOVQ      sum+0(FP), DI
	MOVQ      rows_base+8(FP), SI
	MOVQ      ids_base+32(FP), BX
	MOVQ      ids_len+40(FP), CX
	VMOVDQU64 (DI), Z0
	JMP       test

row:
	MOVL  (BX)(CX*4), AX
	SHLQ  $6, AX
	VPORQ (SI)(AX*1), Z0, Z0

test:
	DECQ      CX
	JGE       row
	VMOVDQU64 Z0, (DI)
	VZEROUPPER
	RET

// func orRowsAVX2(sum *Vector, rows []Vector, ids []uint32)
TEXT ·orRowsAVX2(SB), NOSPLIT, $0-56
	MOVQ    sum+0(FP), DI
	MOVQ    rows_base+8(FP), SI
	MOVQ    ids_base+32(FP), BX
	MOVQ    ids_len+40(FP), CX
	VMOVDQU (DI), Y0
	VMOVDQU 32(DI), Y1
	JMP     test

row:
	MOVL (BX)(CX*4), AX
	SHLQ $6, AX
	VPOR (SI)(AX*1), Y0, Y0
	VPOR 32(SI)(AX*1), Y1, Y1

test:
	DECQ    CX
	JGE     row
	VMOVDQU Y0, (DI)
	VMOVDQU Y1, 32(DI)
	VZEROUPPER
	RET

// Both versions of countAnd keep counts in DI, rows in SI, ids in BX, the mask
// in R8 and its bytes in R9. CX counts the rows done, of R10.

#define START_ROW \
	MOVL  (BX)(CX*4), DX; \
	IMULQ R9, DX;         \
	ADDQ  SI, DX;         \
	XORL  AX, AX

// Adds up the four words of Y0 as the row's count.
#define END_ROW \
	VEXTRACTI128 $1, Y0, X1;    \
	VPADDQ       X1, X0, X0;    \
	VPSHUFD      $0xee, X0, X1; \
	VPADDQ       X1, X0, X0;    \
	VMOVD        X0, AX;        \
	MOVL         AX, (DI)(CX*4); \
	INCQ         CX

// func countAndAVX512(counts []uint32, rows []uint64, ids []uint32, mask []uint64)
TEXT ·countAndAVX512(SB), NOSPLIT, $0-96
	MOVQ counts_base+0(FP), DI
	MOVQ rows_base+24(FP), SI
	MOVQ ids_base+48(FP), BX
	MOVQ ids_len+56(FP), R10
	MOVQ mask_base+72(FP), R8
	MOVQ mask_len+80(FP), R9
	SHLQ $3, R9
	XORL CX, CX
	JMP  test

row:
	START_ROW
	VPXORQ Z0, Z0, Z0

vector:
	VMOVDQU64     (DX)(AX*1), Z1
	VPANDQ        (R8)(AX*1), Z1, Z1
	VPOPCNTQ      Z1, Z1
	VPADDQ        Z1, Z0, Z0
	ADDQ          $64, AX
	CMPQ          AX, R9
	JB            vector
	VEXTRACTI64X4 $1, Z0, Y1
	VPADDQ        Y1, Y0, Y0
	END_ROW

test:
	CMPQ CX, R10
	JB   row
	VZEROUPPER
	RET

// AVX2 has no count of bits, so each half of a byte is looked up in a table.
DATA nibbleBits<>+0(SB)/8, $0x0302020102010100
DATA nibbleBits<>+8(SB)/8, $0x0403030203020201
DATA nibbleBits<>+16(SB)/8, $0x0f0f0f0f0f0f0f0f
GLOBL nibbleBits<>(SB), RODATA|NOPTR, $24

// func countAndAVX2(counts []uint32, rows []uint64, ids []uint32, mask []uint64)
TEXT ·countAndAVX2(SB), NOSPLIT, $0-96
	MOVQ           counts_base+0(FP), DI
	MOVQ           rows_base+24(FP), SI
	MOVQ           ids_base+48(FP), BX
	MOVQ           ids_len+56(FP), R10
	MOVQ           mask_base+72(FP), R8
	MOVQ           mask_len+80(FP), R9
	SHLQ           $3, R9
	XORL           CX, CX
	VBROADCASTI128 nibbleBits<>+0(SB), Y4
	VPBROADCASTQ   nibbleBits<>+16(SB), Y5
	VPXOR          Y6, Y6, Y6
	JMP            test

row:
	START_ROW
	VPXOR Y0, Y0, Y0

vector:
	VMOVDQU (DX)(AX*1), Y1
	VPAND   (R8)(AX*1), Y1, Y1
	VPSRLW  $4, Y1, Y2
	VPAND   Y5, Y1, Y1
	VPAND   Y5, Y2, Y2
	VPSHUFB Y1, Y4, Y1
	VPSHUFB Y2, Y4, Y2
	VPADDB  Y2, Y1, Y1
	VPSADBW Y6, Y1, Y1
	VPADDQ  Y1, Y0, Y0
	ADDQ    $32, AX
	CMPQ    AX, R9
	JB      vector
	END_ROW

test:
	CMPQ CX, R10
	JB   row
	VZEROUPPER
	RET
