using System.IO.Hashing;
using System.Runtime.InteropServices;
using Stakeout.Buffers;

namespace Stakeout.Privacy;

/// <summary>Remembers messages by a hash of their bytes on the wire.</summary>
/// <remarks>
/// <para>
/// A conversation resends its history on every turn, and hashing is far cheaper than parsing and redacting again. A message
/// is kept from its second sighting on, since most are sent once, and keeping those would make the app's collections copy them.
/// </para>
/// <para>
/// There are two generations of at most 8 MB each. When the recent one is full it becomes the older, and what was older is
/// dropped; a message that is found moves to the recent one. The lock guards both. Sightings are noted without it, since a
/// lost one only puts off keeping a message.
/// </para>
/// </remarks>
internal sealed class MessageCache
{
    private const int SightingSlots = 32 * 1024;

    private static readonly long GenerationChars = ProcessMemory.Share(oneIn: 128, atMost: 8 * 1024 * 1024) / sizeof(char);

    // A secret seed, so that nobody can craft one message that is recorded as another.
    private readonly long _seed = Random.Shared.NextInt64();
    private readonly Lock _lock = new();
    private readonly uint[] _sightings = new uint[SightingSlots];
    private Dictionary<UInt128, RecordedMessage> _recent = [];
    private Dictionary<UInt128, RecordedMessage> _older = [];
    private long _recentChars;

    /// <summary>The variant stands for whatever else decides the result, such as the dialect and the content mode.</summary>
    public UInt128 KeyOf(ReadOnlySpan<byte> wireBytes, int variant) => XxHash128.HashToUInt128(wireBytes, _seed + variant);

    /// <inheritdoc cref="KeyOf(ReadOnlySpan{byte}, int)"/>
    public UInt128 KeyOf(string text, int variant) => KeyOf(MemoryMarshal.AsBytes(text.AsSpan()), variant);

    public RecordedMessage? Find(UInt128 key)
    {
        lock (_lock)
        {
            if (_recent.TryGetValue(key, out var message))
            {
                return message;
            }

            if (_older.Remove(key, out message))
            {
                Keep(key, message);
            }

            return message;
        }
    }

    public void Offer(UInt128 key, RecordedMessage message)
    {
        // Two slots, so that two messages that share one cannot keep each other out for ever.
        var mark = (uint)key;
        ref var first = ref _sightings[(uint)(key >> 32) % SightingSlots];
        ref var second = ref _sightings[(uint)(key >> 64) % SightingSlots];
        if (first == mark || second == mark)
        {
            Keep(key, message);
        }

        first = mark;
        second = mark;
    }

    private void Keep(UInt128 key, RecordedMessage message)
    {
        var chars = message.Chars();
        if (chars > GenerationChars)
        {
            return;
        }

        lock (_lock)
        {
            if (_recentChars + chars > GenerationChars)
            {
                StartGeneration();
            }

            _recent[key] = message;
            _recentChars += chars;
        }
    }

    private void StartGeneration()
    {
        (_older, _recent) = (_recent, _older);
        _recent.Clear();
        _recentChars = 0;
    }
}
