using System.Text.Json;
using Stakeout.Analysis.Files;

namespace Stakeout.Cli;

/// <summary>One call of a command: its arguments, the settings, and how it prints.</summary>
internal sealed partial class CommandContext(ParseResult parsed, CancellationToken cancellation)
{
    public static readonly Option<string> StoreOption = new("--store")
    {
        Description = "A SQLite file, or a postgresql:// or mongodb:// URI. By default, the one in the settings.",
        HelpName = "store",
        Recursive = true,
    };
    private static readonly Option<bool> JsonOption = new("--json") { Description = "Print JSON.", Recursive = true };

    public CancellationToken Cancellation => cancellation;

    public bool WantsJson => Get(JsonOption);

    public Settings Settings => field ??= new(Get(StoreOption));

    public static void AddOptionsTo(Command root)
    {
        root.Add(StoreOption);
        root.Add(JsonOption);
    }

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public T Get<T>(Argument<T> argument) => parsed.GetValue(argument)!;

    /// <summary>Prints the result as JSON if that was asked for, and otherwise for people.</summary>
    public void Print(object result, Action forPeople)
    {
        if (WantsJson)
        {
            Terminal.Out.Raw(Format.Visible(JsonSerializer.Serialize(result, JsonFile.Options)));
        }
        else
        {
            forPeople();
        }
    }
}
