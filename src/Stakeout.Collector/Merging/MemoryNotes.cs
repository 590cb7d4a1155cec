using Stakeout.Storage.Notes;

namespace Stakeout.Collector.Merging;

/// <summary>Notes that only this process knows, for a store that keeps none. The oldest keys go first. Thread-safe.</summary>
internal sealed class MemoryNotes
{
    private const long MaxChars = 16_000_000;

    private readonly Lock _lock = new();
    private readonly Dictionary<string, Dictionary<string, Note>> _byKey = [];
    private readonly Queue<string> _oldestKeyFirst = new();
    private long _chars;

    public List<Note> Read(string[] keys)
    {
        lock (_lock)
        {
            return [.. keys.Where(_byKey.ContainsKey).SelectMany(key => _byKey[key].Values)];
        }
    }

    public void Write(List<Note> notes)
    {
        lock (_lock)
        {
            notes.ForEach(Add);
            while (_chars > MaxChars && _byKey.Remove(_oldestKeyFirst.Dequeue(), out var forgotten))
            {
                _chars -= forgotten.Values.Sum(note => (long)note.Body.Length);
            }
        }
    }

    private void Add(Note note)
    {
        if (!_byKey.TryGetValue(note.Key, out var byId))
        {
            byId = [];
            _byKey.Add(note.Key, byId);
            _oldestKeyFirst.Enqueue(note.Key);
        }

        _chars += note.Body.Length - (byId.GetValueOrDefault(note.Id)?.Body.Length ?? 0);
        byId[note.Id] = note;
    }
}
