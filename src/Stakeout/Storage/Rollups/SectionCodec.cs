namespace Stakeout.Storage.Rollups;

/// <summary>Gives the tally that something is to be added to, or null to leave it out.</summary>
/// <param name="cell">What it has in common with others.</param>
/// <param name="start">When its run started, or its rollup.</param>
internal delegate Tally? TallyFinder(in Cell cell, DateTimeOffset start);

/// <summary>A section as it is stored: the distinct texts of its cells, and then each cell with its tally.</summary>
/// <remarks>The bytes are a part of the schema. A version that changes them must delete all rollups as it upgrades.</remarks>
internal static class SectionCodec
{
    private const int NullText = 0;

    public static byte[] Write(Dictionary<Cell, Tally> cells)
    {
        var texts = cells.Keys.SelectMany(TextsOf).OfType<string>().Distinct().ToList();
        var numbers = texts.Index().ToDictionary(text => text.Item, text => text.Index + 1);

        using var bytes = new MemoryStream();
        using var writer = new BinaryWriter(bytes);
        writer.Write7BitEncodedInt(texts.Count);
        texts.ForEach(writer.Write);
        writer.Write7BitEncodedInt(cells.Count);
        foreach (var (cell, tally) in cells)
        {
            foreach (var text in TextsOf(cell))
            {
                writer.Write7BitEncodedInt(text is null ? NullText : numbers[text]);
            }

            writer.Write((byte)cell.RunStatus);
            tally.Write(writer);
        }

        return bytes.ToArray();
    }

    public static void AddTo(TallyFinder find, Rollup rollup, Section section)
    {
        using var reader = new BinaryReader(new MemoryStream(rollup.Sections[section]));
        var texts = new string?[reader.Read7BitEncodedInt() + 1];
        for (var number = NullText + 1; number < texts.Length; number++)
        {
            texts[number] = reader.ReadString();
        }

        for (var count = reader.Read7BitEncodedInt(); count > 0; count--)
        {
            var cell = new Cell(Environment: ReadText())
            {
                RunName = ReadText(),
                Release = ReadText(),
                Service = ReadText(),
                Key = ReadText(),
                Detail = ReadText(),
                RunStatus = (RecordStatus)reader.ReadByte(),
            };

            // One that is left out must still be read past.
            var tally = find(cell, rollup.Range.Start) ?? new Tally(section);
            tally.AddFrom(reader);
        }

        string? ReadText() => texts[reader.Read7BitEncodedInt()];
    }

    private static string?[] TextsOf(Cell cell) =>
        [cell.Environment, cell.RunName, cell.Release, cell.Service, cell.Key, cell.Detail];
}
