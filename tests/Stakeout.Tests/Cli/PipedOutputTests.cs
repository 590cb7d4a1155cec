namespace Stakeout.Tests.Cli;

/// <summary>What holds for every reading command, on runs with hostile and wide text.</summary>
public sealed class PipedOutputTests(PipedOutputTests.EveryCommand ran) : IClassFixture<PipedOutputTests.EveryCommand>
{
    [Fact]
    public void No_command_fails() => Assert.All(ran.Results, result => Assert.InRange(result.Value.Code, 0, 1));

    [Fact]
    public void No_output_holds_a_character_that_a_terminal_would_obey() =>
        Assert.All(ran.Results, result => Assert.DoesNotMatch("[\u001b\u0007\u202E]", result.Value.Out));

    [Fact]
    public void Text_for_people_fits_80_columns()
    {
        foreach (var (command, result) in ran.Results.Where(pair => !pair.Key.StartsWith("export", StringComparison.Ordinal)))
        {
            Assert.All(result.Out.Split('\n'), line => Assert.True(ColumnsOf(line) <= 80, $"{command}: {line}"));
        }

        static int ColumnsOf(string line) => line.Length + line.Count('漢');
    }

    [Fact]
    public void Reading_leaves_the_store_as_it_was() => Assert.Equal(ran.StoreBefore, File.ReadAllBytes(ran.StorePath));

    [Fact]
    public void Reading_leaves_no_file_beside_the_store() =>
        Assert.Equal([ran.StorePath], Directory.GetFiles(Path.GetDirectoryName(ran.StorePath)));

    public sealed class EveryCommand : IAsyncLifetime
    {
        private static readonly string[] TextOnlyCommands =
        [
            "show cc01 --speed 1000",
            "doctor",
            "--help",
            "drift check --help",
        ];

        private readonly ShopStores _stores = new();

        internal Dictionary<string, ToolResult> Results { get; } = [];

        internal string StorePath { get; private set; }

        internal byte[] StoreBefore { get; private set; }

        public async ValueTask InitializeAsync()
        {
            using var tool = await _stores.ToolAsync();
            StorePath = (await _stores.DatabaseAsync()).Address;
            StoreBefore = await File.ReadAllBytesAsync(StorePath);
            foreach (var command in ShopStores.ReadingCommands.Concat(TextOnlyCommands))
            {
                Results[command] = await tool.RunAsync(command.Split(' '), exits: null);
            }
        }

        public ValueTask DisposeAsync() => _stores.DisposeAsync();
    }
}
