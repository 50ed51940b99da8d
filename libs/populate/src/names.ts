// The words from which people are made. Changing a list changes who a seed makes.
const words = (text: string): string[] => text.trim().split(/\s*,\s*/);

export const GIVEN_NAMES = words(`
  Aaliyah, Adam, Aiko, Alejandro, Alice, Amara, Amir, Ana, Anders, Anika, Arjun, Astrid, Beatriz, Ben, Björn, Camille,
  Carlos, Chen, Chloé, Daniel, Darya, David, Deepa, Diego, Elena, Elif, Emeka, Emma, Erik, Fatima, Felix, François,
  Freya, Gabriel, Giulia, Grace, Hana, Hassan, Helen, Hiro, Ibrahim, Ines, Irina, Isaac, Ivan, James, Jana, Jean-Luc,
  Jin, José, Julia, Kai, Karim, Kate, Kofi, Lars, Laura, Layla, Leo, Li, Lucas, Łucja, Marco, Maria, Mateo, Maya, Mei,
  Michael, Min-jun, Nadia, Nia, Noah, Olga, Oliver, Omar, Paul, Pedro, Priya, Rafael, Ravi, Rosa, Ruth, Sam, Sara,
  Sean, Sofia, Søren, Tariq, Thomas, Tomás, Uma, Victor, Wei, William, Xin, Yara, Yusuf, Zara, Zoë`);

export const SURNAMES = words(`
  Abbas, Adeyemi, Ahmed, Almeida, Andersen, Bailey, Banerjee, Becker, Bernard, Bianchi, Brown, Campbell, Castro, Chen,
  Clark, Cohen, Costa, Davies, de Vries, Demir, Diallo, Dubois, Dvořák, Eriksson, Evans, Fernández, Ferrari, Fischer,
  García, Gomes, Green, Gupta, Haddad, Hall, Hansen, Hernández, Hoffmann, Horvat, Huang, Hughes, Ito, Ivanov, Jansen,
  Jensen, Johnson, Jones, Kaya, Kelly, Khan, Kim, Kowalski, Kumar, Laurent, Lee, Lefèvre, Lewis, Lindqvist, Liu, López,
  Martin, Mensah, Meyer, Miller, Moreau, Müller, Murphy, Nakamura, Nguyen, Nielsen, Novak, O'Brien, Okafor, Oliveira,
  Papadopoulos, Park, Patel, Pereira, Petrov, Popescu, Rahman, Reyes, Roberts, Rossi, Santos, Sato, Schmidt, Sharma,
  Silva, Singh, Smith, Suzuki, Tanaka, Taylor, Torres, Tran, Virtanen, Walker, Wang, Weber, Wilson, Wright, Yılmaz, Zhang`);

export const DEPARTMENTS = words(`
  Engineering, Facilities, Finance, Human Resources, Legal, Logistics, Marketing, Operations, Research, Sales, Support`);

export const ROLES = words(
  'Analyst, Assistant, Associate, Consultant, Coordinator, Director, Lead, Manager, Specialist',
);

export const CITIES = words(`
  Amsterdam, Austin, Bengaluru, Berlin, Dublin, Kraków, Lagos, London, Madrid, Montréal, Paris, São Paulo, Seoul,
  Singapore, Sydney, Tokyo`);
