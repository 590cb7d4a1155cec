using System.Buffers.Binary;
using System.Text;
using Stakeout.Analysis.Files;

namespace Stakeout.Collector.Receiving;

/// <summary>Reads a Protocol Buffers message where it lies, so that what is not asked for costs no memory.</summary>
/// <remarks>
/// A missing field, or one of the wrong kind, is empty or zero. Damage throws <see cref="InputException"/> when it is reached.
/// The format is described at https://protobuf.dev/programming-guides/encoding/.
/// </remarks>
internal readonly struct ProtobufMessage(ReadOnlyMemory<byte> bytes)
{
    private const int AnyNumber = 0;

    /// <summary>The last field with this number, which by the format wins.</summary>
    public Field Get(int number)
    {
        var last = default(Field);
        foreach (var field in All(number))
        {
            last = field;
        }

        return last;
    }

    public Fields All(int number) => new(bytes, number);

    public int CountFields()
    {
        var count = 0;
        foreach (var _ in All(AnyNumber))
        {
            count++;
        }

        return count;
    }

    /// <param name="IsPresent">False for a field that the message does not have.</param>
    /// <param name="Bits">The value of a number, a flag or an enum.</param>
    /// <param name="Bytes">The value of a text or a message.</param>
    public readonly record struct Field(bool IsPresent, ulong Bits, ReadOnlyMemory<byte> Bytes)
    {
        public ProtobufMessage Message => new(Bytes);

        /// <summary>Broken UTF-8 is replaced, so that one text does not fail its whole request.</summary>
        public string AsString() => Encoding.UTF8.GetString(Bytes.Span);

        /// <summary>A string that says something: null for an empty one.</summary>
        public string? AsName() => Bytes.IsEmpty ? null : AsString();
    }

    /// <summary>The fields with one number, for <c>foreach</c>.</summary>
    public struct Fields(ReadOnlyMemory<byte> bytes, int number)
    {
        private const int WireTypeBits = 3;
        private const int WireTypeMask = 0b111;
        private const int Varint = 0;
        private const int Fixed64 = 1;
        private const int LengthDelimited = 2;
        private const int Fixed32 = 5;
        private const int BitsPerVarintByte = 7;
        private const int MaxVarintBytes = 10;
        private const byte MoreBytesFollow = 0x80;

        private ReadOnlyMemory<byte> _rest = bytes;

        public Field Current { get; private set; }

        public readonly Fields GetEnumerator() => this;

        public bool MoveNext()
        {
            while (!_rest.IsEmpty)
            {
                var tag = TakeVarint();
                var found = tag >> WireTypeBits;
                if (found == 0)
                {
                    throw Damaged();
                }

                var field = TakeField((int)(tag & WireTypeMask));
                if (number == AnyNumber || found == (ulong)number)
                {
                    Current = field;
                    return true;
                }
            }

            return false;
        }

        private static InputException Damaged() =>
            new("The body is not an OTLP request: its protobuf is damaged or cut short.");

        private Field TakeField(int wireType) =>
            wireType switch
            {
                Varint => new(true, TakeVarint(), default),
                Fixed64 => new(true, BinaryPrimitives.ReadUInt64LittleEndian(Take(sizeof(ulong)).Span), default),
                Fixed32 => new(true, BinaryPrimitives.ReadUInt32LittleEndian(Take(sizeof(uint)).Span), default),
                LengthDelimited => new(true, 0, Take(TakeVarint())),
                _ => throw Damaged(),
            };

        private ulong TakeVarint()
        {
            var rest = _rest.Span;
            ulong value = 0;
            for (var i = 0; i < Math.Min(rest.Length, MaxVarintBytes); i++)
            {
                value |= (ulong)(uint)(rest[i] & ~MoreBytesFollow) << (BitsPerVarintByte * i);
                if (rest[i] < MoreBytesFollow)
                {
                    _rest = _rest[(i + 1)..];
                    return value;
                }
            }

            throw Damaged();
        }

        private ReadOnlyMemory<byte> Take(ulong length)
        {
            if (length > (ulong)_rest.Length)
            {
                throw Damaged();
            }

            var taken = _rest[..(int)length];
            _rest = _rest[(int)length..];
            return taken;
        }
    }
}
