using System.Buffers.Binary;
using System.Numerics;
using System.Text;

namespace Stakeout.Otlp;

/// <summary>Writes the few kinds of Protocol Buffers field that OTLP needs, into a buffer that is used again.</summary>
/// <remarks>The format is described at https://protobuf.dev/programming-guides/encoding/.</remarks>
internal sealed class ProtobufWriter
{
    private const int WireTypeBits = 3;
    private const int BitsPerVarintByte = 7;
    private const byte MoreBytesFollow = 0x80;

    private byte[] _buffer = [];
    private int _length;

    private enum WireType
    {
        Varint = 0,
        Fixed64 = 1,
        LengthDelimited = 2,
        Fixed32 = 5,
    }

    /// <summary>Valid until the next write.</summary>
    public ReadOnlyMemory<byte> Written => _buffer.AsMemory(0, _length);

    public void Clear() => _length = 0;

    public void WriteVarint(int field, long value)
    {
        WriteTag(field, WireType.Varint);
        AppendVarint((ulong)value);
    }

    public void WriteFixed32(int field, uint value)
    {
        WriteTag(field, WireType.Fixed32);
        BinaryPrimitives.WriteUInt32LittleEndian(Append(sizeof(uint)), value);
    }

    public void WriteFixed64(int field, long value)
    {
        WriteTag(field, WireType.Fixed64);
        BinaryPrimitives.WriteInt64LittleEndian(Append(sizeof(long)), value);
    }

    public void WriteDouble(int field, double value) => WriteFixed64(field, BitConverter.DoubleToInt64Bits(value));

    public void WriteString(int field, ReadOnlySpan<char> text) =>
        Encoding.UTF8.GetBytes(text, AppendDelimited(field, Encoding.UTF8.GetByteCount(text)));

    public void WriteBytes(int field, ReadOnlySpan<byte> bytes) => bytes.CopyTo(AppendDelimited(field, bytes.Length));

    /// <summary>Begins a nested message, which holds whatever is written until the result is disposed.</summary>
    public NestedMessage BeginMessage(int field)
    {
        WriteTag(field, WireType.LengthDelimited);

        // The length comes first but is not yet known. One byte is enough for most messages.
        Append(1);
        return new NestedMessage(this, start: _length);
    }

    private static int VarintSize(ulong value) => (BitOperations.Log2(value) / BitsPerVarintByte) + 1;

    private static void EncodeVarint(ulong value, Span<byte> bytes)
    {
        for (var i = 0; i < bytes.Length - 1; i++)
        {
            bytes[i] = (byte)(value | MoreBytesFollow);
            value >>= BitsPerVarintByte;
        }

        bytes[^1] = (byte)value;
    }

    private void EndMessage(int start)
    {
        var size = _length - start;
        var lengthBytes = VarintSize((ulong)size);
        var missingBytes = lengthBytes - 1;
        if (missingBytes > 0)
        {
            Append(missingBytes);
            _buffer.AsSpan(start, size).CopyTo(_buffer.AsSpan(start + missingBytes));
        }

        EncodeVarint((ulong)size, _buffer.AsSpan(start - 1, lengthBytes));
    }

    private void WriteTag(int field, WireType type) => AppendVarint((ulong)((field << WireTypeBits) | (int)type));

    private void AppendVarint(ulong value) => EncodeVarint(value, Append(VarintSize(value)));

    private Span<byte> AppendDelimited(int field, int size)
    {
        WriteTag(field, WireType.LengthDelimited);
        AppendVarint((ulong)size);
        return Append(size);
    }

    private Span<byte> Append(int size)
    {
        var start = _length;
        var end = start + size;
        if (end > _buffer.Length)
        {
            Array.Resize(ref _buffer, Math.Max(end, 2 * _buffer.Length));
        }

        _length = end;
        return _buffer.AsSpan(start, size);
    }

    /// <summary>Ends its message when it is disposed.</summary>
    public readonly ref struct NestedMessage(ProtobufWriter writer, int start)
    {
        public void Dispose() => writer.EndMessage(start);
    }
}
