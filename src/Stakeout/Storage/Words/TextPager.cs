namespace Stakeout.Storage.Words;

/// <summary>Hands runs out a page at a time, so that the texts of a page take a few megabytes whatever the size of a run.</summary>
/// <remarks>It supposes that the next runs are as large as the largest of the last page.</remarks>
internal sealed class TextPager<T>(List<T> runs)
{
    private const int MaxRuns = 500;
    private const int MaxGrowth = 4;
    private const int CharsPerPage = 8_000_000;

    private int _next;
    private int _size = 25;

    /// <summary>Empty at the end.</summary>
    public T[] NextPage()
    {
        T[] page = [.. runs.Skip(_next).Take(_size)];
        _next += page.Length;
        return page;
    }

    public void OnRead(List<RunTexts> page)
    {
        var largest = page.Select(run => run.Own.Concat(run.Shared.Values).Sum(text => (long)text.Length))
            .DefaultIfEmpty()
            .Max();
        _size = (int)Math.Clamp(CharsPerPage / (largest + 1), 1, Math.Min(MaxGrowth * _size, MaxRuns));
    }
}
